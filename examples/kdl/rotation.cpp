// Orocos KDL's Rotation. Rotations are matrices, and quaternions are xyzw.
//   c++ -O2 -std=c++17 rotation.cpp -o rotation -lorocos-kdl
//   rotconform grade --command ./rotation --op exp --op log --tangent rotvec --rotation matrix
//   rotconform grade --command ./rotation --op to-quat --op from-quat --rotation quat-xyzw
//   rotconform grade --command ./rotation --op to-euler --op from-euler --rotation matrix
#include <kdl/frames.hpp>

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
    const std::string op = told("ROTCONFORM_OP", "exp"), euler = told("ROTCONFORM_EULER", "ZYX");
    if (euler != "ZYX" && euler != "ZYZ") return 1;
    KDL::Rotation R;
    double x[4];
    while (op == "exp" && read(x, 3)) write(KDL::Rot(KDL::Vector(x[0], x[1], x[2])).data, 9);
    while (op == "log" && read(R.data, 9)) write(R.GetRot().data, 3);
    while (op == "to-quat" && read(R.data, 9)) {
        R.GetQuaternion(x[0], x[1], x[2], x[3]);
        write(x, 4);
    }
    while (op == "from-quat" && read(x, 4)) write(KDL::Rotation::Quaternion(x[0], x[1], x[2], x[3]).data, 9);
    while (op == "to-euler" && read(R.data, 9)) {
        euler == "ZYX" ? R.GetEulerZYX(x[0], x[1], x[2]) : R.GetEulerZYZ(x[0], x[1], x[2]);
        write(x, 3);
    }
    while (op == "from-euler" && read(x, 3)) {
        write((euler == "ZYX" ? KDL::Rotation::EulerZYX : KDL::Rotation::EulerZYZ)(x[0], x[1], x[2]).data, 9);
    }
    return std::feof(stdin) ? 0 : 1;
}
