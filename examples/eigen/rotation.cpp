// Eigen's geometry module. Rotations are matrices, but for a quaternion's own operations, where they are xyzw.
//   c++ -O2 -std=c++17 -I/usr/include/eigen3 rotation.cpp -o rotation
//   rotconform grade --command ./rotation --op exp --op log --tangent angle-axis --rotation matrix
//   rotconform grade --command ./rotation --op to-euler --op from-euler --rotation matrix
//   rotconform grade --command ./rotation --op to-quat --op from-quat --rotation quat-xyzw
//   rotconform grade --command ./rotation --op slerp --op distance --op align --rotation quat-xyzw
#include <Eigen/Geometry>
#include <cctype>
#include <cstdio>
#include <cstdlib>
#include <string>

using RowMajor = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;
using Eigen::AngleAxisd, Eigen::Quaterniond, Eigen::Vector3d;

static bool read(double *x, int count) {
    while (count > 0 && std::scanf("%lf", x++) == 1) count--;
    return count == 0;
}

static void write(const double *x, int count) {
    for (int k = 0; k < count; k++) std::printf("%.17g%c", x[k], k + 1 < count ? ' ' : '\n');
}

static std::string told(const char *name, const char *otherwise) {
    const char *value = std::getenv(name);
    return value ? value : otherwise;
}

static void write(const RowMajor &R) { write(R.data(), 9); }
static void write(const Quaterniond &q) { write(q.coeffs().data(), 4); }

int main() {
    const std::string op = told("ROTCONFORM_OP", "exp"), euler = told("ROTCONFORM_EULER", "ZYX");
    // Eigen's sequences turn about the moving axes, which capitals stand for.
    if (std::islower(euler[0])) return 1;
    const int i = euler[0] - 'X', j = euler[1] - 'X', k = euler[2] - 'X';
    double x[9];
    while (op == "exp" && read(x, 4)) write(AngleAxisd(x[0], Vector3d(x + 1)).toRotationMatrix());
    while (op == "log" && read(x, 9)) {
        const AngleAxisd turn{RowMajor(x)};
        const double answer[] = {turn.angle(), turn.axis().x(), turn.axis().y(), turn.axis().z()};
        write(answer, 4);
    }
    while (op == "to-quat" && read(x, 9)) write(Quaterniond(RowMajor(x)));
    while (op == "from-quat" && read(x, 4)) write(Quaterniond(x).toRotationMatrix());
    while (op == "to-euler" && read(x, 9)) write(RowMajor(x).eulerAngles(i, j, k).eval().data(), 3);
    while (op == "from-euler" && read(x, 3)) {
        const auto about = [](double angle, int axis) { return AngleAxisd(angle, Vector3d::Unit(axis)); };
        write((about(x[0], i) * about(x[1], j) * about(x[2], k)).toRotationMatrix());
    }
    while (op == "slerp" && read(x, 9)) write(Quaterniond(x).slerp(x[8], Quaterniond(x + 4)));
    while (op == "distance" && read(x, 8)) {
        const double angle = Quaterniond(x).angularDistance(Quaterniond(x + 4));
        write(&angle, 1);
    }
    while (op == "align" && read(x, 6)) write(Quaterniond::FromTwoVectors(Vector3d(x), Vector3d(x + 3)));
    return std::feof(stdin) ? 0 : 1;
}
