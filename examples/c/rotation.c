/* exp and log in plain C, between rotation vectors and quaternions (w, x, y, z).
 *   cc -O2 rotation.c -o rotation -lm && rotconform grade --command ./rotation --op exp --op log */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double length(const double *v) { return hypot(hypot(v[0], v[1]), v[2]); }

int main(void) {
    const char *op = getenv("ROTCONFORM_OP"), *dim = getenv("ROTCONFORM_DIM");
    if (dim && strcmp(dim, "3") != 0) return fputs("only 3D\n", stderr), 1;
    double x[4];
    if (!op || strcmp(op, "exp") == 0) {
        while (scanf("%lf %lf %lf", x, x + 1, x + 2) == 3) {
            double half = length(x) / 2, scale = half > 0 ? sin(half) / half / 2 : 0.5;
            printf("%.17g %.17g %.17g %.17g\n", cos(half), scale * x[0], scale * x[1], scale * x[2]);
        }
    } else if (strcmp(op, "log") == 0) {
        while (scanf("%lf %lf %lf %lf", x, x + 1, x + 2, x + 3) == 4) {
            /* q and -q are one rotation, and the one with w >= 0 turns by at most pi. */
            double sine = length(x + 1), angle = 2 * atan2(sine, fabs(x[0]));
            double scale = copysign(sine > 0 ? angle / sine : 2, x[0]);
            printf("%.17g %.17g %.17g\n", scale * x[1], scale * x[2], scale * x[3]);
        }
    } else {
        return fputs("only exp and log\n", stderr), 1;
    }
    return 0;
}
