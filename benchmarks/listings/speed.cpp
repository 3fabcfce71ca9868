// Times the C listings beside Eigen and the paper's formula. speed.py writes the listings, and builds this.
#include <Eigen/Geometry>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

// Each is compiled by itself, so that none can be folded into the timing loop.
extern "C" {
void exp4(const double *entries, double *R);
void exp3(const double *rotvec, double *R);
void log3(const double *R, double *rotvec);
void slerp3(const double *q0, const double *q1, double t, double *q);
void paper_exp4(const double *entries, double *R);
}

using Matrix = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;
using Vector = Eigen::Vector3d;
using Quaternion = Eigen::Quaterniond;

__attribute__((noipa)) void eigen_exp3(const double *rotvec, double *R) {
    const Eigen::Map<const Vector> v(rotvec);
    const double angle = v.norm();
    Eigen::Map<Matrix>{R} = Eigen::AngleAxisd(angle, v / angle).toRotationMatrix();
}

__attribute__((noipa)) void eigen_log3(const double *R, double *rotvec) {
    const Eigen::AngleAxisd turn{Eigen::Map<const Matrix>(R)};
    Eigen::Map<Vector>{rotvec} = turn.angle() * turn.axis();
}

__attribute__((noipa)) void eigen_slerp3(const double *q0, const double *q1, double t, double *q) {
    Eigen::Map<Quaternion>{q} = Eigen::Map<const Quaternion>(q0).slerp(t, Eigen::Map<const Quaternion>(q1));
}

// Too many for a processor to learn their branches, and few enough for its cache.
constexpr int CASES = 20000;
constexpr int ROUNDS = 40;

struct Case {
    double entries[6], rotvec[3], R[9], q0[4], q1[4], t;
};

template <typename Call> double nanoseconds(const std::vector<Case> &cases, Call call) {
    double answer[16];
    const auto start = std::chrono::steady_clock::now();
    for (const Case &one : cases) call(one, answer);
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / CASES;
}

// Prints the least time of each, over rounds in which the two take turns, and the largest difference of their answers.
template <typename Ours, typename Theirs>
void compare(const char *name, const std::vector<Case> &cases, int size, Ours ours, Theirs theirs) {
    double our_time = INFINITY, their_time = INFINITY, difference = 0;
    for (int round = 0; round < ROUNDS; round++) {
        our_time = std::min(our_time, nanoseconds(cases, ours));
        their_time = std::min(their_time, nanoseconds(cases, theirs));
    }
    for (const Case &one : cases) {
        double a[16], b[16];
        ours(one, a);
        theirs(one, b);
        for (int k = 0; k < size; k++) difference = std::max(difference, std::fabs(a[k] - b[k]));
    }
    std::printf("%s %.1f %.1f %.1e\n", name, our_time, their_time, difference);
}

int main() {
    std::mt19937_64 generator(0);
    std::normal_distribution<double> normal;
    std::uniform_real_distribution<double> uniform;
    const auto rotvec = [&] {
        const Vector direction(normal(generator), normal(generator), normal(generator));
        return Vector(direction.normalized() * (0.1 + (M_PI - 0.2) * uniform(generator)));
    };
    const auto turn = [](const Vector &v) { return Quaternion(Eigen::AngleAxisd(v.norm(), v.normalized())); };
    std::vector<Case> cases(CASES);
    for (Case &one : cases) {
        for (double &entry : one.entries) entry = 2 * uniform(generator) - 1;
        Eigen::Map<Vector>{one.rotvec} = rotvec();
        eigen_exp3(one.rotvec, one.R);
        const Quaternion start = turn(rotvec());
        Eigen::Map<Quaternion>{one.q0} = start;
        Eigen::Map<Quaternion>{one.q1} = start * turn(rotvec());
        one.t = uniform(generator);
    }
#define CALL(function, ...) [](const Case &one, double *answer) { function(__VA_ARGS__, answer); }
    compare("exp4", cases, 16, CALL(exp4, one.entries), CALL(paper_exp4, one.entries));
    compare("exp3", cases, 9, CALL(exp3, one.rotvec), CALL(eigen_exp3, one.rotvec));
    compare("log3", cases, 3, CALL(log3, one.R), CALL(eigen_log3, one.R));
    compare("slerp3", cases, 4, CALL(slerp3, one.q0, one.q1, one.t), CALL(eigen_slerp3, one.q0, one.q1, one.t));
}
