// Ceres Solver's conversions between rotation vectors and matrices.
//   c++ -O2 -std=c++17 -I/usr/include/eigen3 rotation.cpp -o rotation -lglog
//   rotconform grade --command ./rotation --op exp --op log --tangent rotvec --rotation matrix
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

int main() {
    const char *told = std::getenv("ROTCONFORM_OP");
    const std::string op = told ? told : "exp";
    double rotvec[3], R[9];
    // Ceres stores matrices column by column unless it is told otherwise.
    while (op == "exp" && read(rotvec, 3)) {
        ceres::AngleAxisToRotationMatrix(rotvec, ceres::RowMajorAdapter3x3(R));
        write(R, 9);
    }
    while (op == "log" && read(R, 9)) {
        ceres::RotationMatrixToAngleAxis(ceres::RowMajorAdapter3x3<const double>(R), rotvec);
        write(rotvec, 3);
    }
    return op == "exp" || op == "log" ? 0 : 1;
}
