// Eigen's AngleAxis, as exp and as log.
//   c++ -O2 -I/usr/include/eigen3 rotation.cpp -o rotation
//   rotconform grade --command ./rotation --op exp --op log --tangent angle-axis --rotation matrix
#include <Eigen/Geometry>
#include <cstdio>
#include <cstdlib>
#include <string>

using RowMajor = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

static bool read(double *x, int count) {
    while (count > 0 && std::scanf("%lf", x++) == 1) count--;
    return count == 0;
}

int main() {
    const char *told = std::getenv("ROTCONFORM_OP");
    const std::string op = told ? told : "exp";
    double x[9];
    while (op == "exp" && read(x, 4)) {
        const RowMajor R = Eigen::AngleAxisd(x[0], Eigen::Vector3d(x + 1)).toRotationMatrix();
        for (int k = 0; k < 9; k++) std::printf("%.17g%c", R.data()[k], k < 8 ? ' ' : '\n');
    }
    while (op == "log" && read(x, 9)) {
        const Eigen::AngleAxisd turn{RowMajor(x)};
        std::printf("%.17g %.17g %.17g %.17g\n", turn.angle(), turn.axis().x(), turn.axis().y(), turn.axis().z());
    }
    return op == "exp" || op == "log" ? 0 : 1;
}
