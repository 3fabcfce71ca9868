// Ceres Solver's rotation.h.
//   c++ -O2 -std=c++17 -I/usr/include/eigen3 rotation.cpp -o rotation -lglog
//   rotconform grade --command ./rotation --op exp --op log --tangent rotvec --rotation matrix
//   rotconform grade --command ./rotation --op to-quat --op from-quat --rotation quat-wxyz
//   rotconform grade --command ./rotation --op from-euler --euler xyz --degrees --rotation matrix
#include <ceres/rotation.h>

#include <cstdio>
#include <cstdlib>
#include <string>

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

int main() {
    const std::string op = told("ROTCONFORM_OP", "exp");
    double v[3], q[4], R[9];
    // Ceres stores some matrices column by column unless it is told otherwise.
    const auto to_rows = ceres::RowMajorAdapter3x3(R);
    const auto from_rows = ceres::RowMajorAdapter3x3<const double>(R);
    while (op == "exp" && read(v, 3)) {
        ceres::AngleAxisToRotationMatrix(v, to_rows);
        write(R, 9);
    }
    while (op == "log" && read(R, 9)) {
        ceres::RotationMatrixToAngleAxis(from_rows, v);
        write(v, 3);
    }
    while (op == "to-quat" && read(R, 9)) {
        ceres::RotationMatrixToQuaternion(from_rows, q);
        write(q, 4);
    }
    while (op == "from-quat" && read(q, 4)) {
        ceres::QuaternionToRotation(q, to_rows);
        write(R, 9);
    }
    while (op == "from-euler" && read(v, 3)) {
        ceres::EulerAnglesToRotationMatrix(v, to_rows);
        write(R, 9);
    }
    return std::feof(stdin) ? 0 : 1;
}
