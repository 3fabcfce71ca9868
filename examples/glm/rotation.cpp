// GLM's quaternions, in doubles. Every rotation is a quaternion, in the order wxyz.
//   c++ -O2 -std=c++17 rotation.cpp -o rotation
//   rotconform grade --command ./rotation --op all --tangent angle-axis --rotation quat-wxyz --euler xyz --any-branch
#define GLM_ENABLE_EXPERIMENTAL
#include <glm/gtc/type_ptr.hpp>
#include <glm/gtx/quaternion.hpp>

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

static glm::dquat quaternion(const double *x) { return glm::dquat(x[0], x[1], x[2], x[3]); }

static void write(const glm::dquat &q) {
    const double answer[] = {q.w, q.x, q.y, q.z};
    write(answer, 4);
}

int main() {
    const std::string op = told("ROTCONFORM_OP", "exp");
    double x[9];
    while (op == "exp" && read(x, 4)) write(glm::angleAxis(x[0], glm::make_vec3(x + 1)));
    while (op == "log" && read(x, 4)) {
        const glm::dvec3 axis = glm::axis(quaternion(x));
        const double answer[] = {glm::angle(quaternion(x)), axis.x, axis.y, axis.z};
        write(answer, 4);
    }
    // GLM's matrices run column by column.
    while (op == "to-quat" && read(x, 9)) write(glm::quat_cast(glm::transpose(glm::make_mat3(x))));
    while (op == "from-quat" && read(x, 4)) write(glm::value_ptr(glm::transpose(glm::mat3_cast(quaternion(x)))), 9);
    while (op == "to-euler" && read(x, 4)) write(glm::value_ptr(glm::eulerAngles(quaternion(x))), 3);
    while (op == "from-euler" && read(x, 3)) write(glm::dquat(glm::make_vec3(x)));
    while (op == "slerp" && read(x, 9)) write(glm::slerp(quaternion(x), quaternion(x + 4), x[8]));
    while (op == "align" && read(x, 6)) write(glm::rotation(glm::make_vec3(x), glm::make_vec3(x + 3)));
    return std::feof(stdin) ? 0 : 1;
}
