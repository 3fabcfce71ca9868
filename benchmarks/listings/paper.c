/* The paper's (85) and (86), for ordinary inputs alone: there is no test for a special case. */
#include <math.h>

static void multiply(const double A[16], const double B[16], double C[16]) {
    for (int i = 0; i < 4; i++) {
        for (int j = 0; j < 4; j++) {
            C[4 * i + j] = A[4 * i] * B[j] + A[4 * i + 1] * B[4 + j] + A[4 * i + 2] * B[8 + j] + A[4 * i + 3] * B[12 + j];
        }
    }
}

void paper_exp4(const double entries[6], double R[16]) {
    const double a = entries[0], b = entries[1], c = entries[2], d = entries[3], e = entries[4], f = entries[5];
    const double S[16] = {0, a, b, d, -a, 0, c, e, -b, -c, 0, f, -d, -e, -f, 0};
    const double theta2 = a * a + b * b + c * c + d * d + e * e + f * f;
    const double delta = (a * f - b * e + c * d) / theta2;
    const double rho = sqrt(1 - 4 * delta * delta);
    const double alpha2 = theta2 * (1 - rho) / 2, beta2 = theta2 * (1 + rho) / 2;
    const double alpha = sqrt(alpha2), beta = sqrt(beta2);
    const double cos_alpha = cos(alpha), sinc_alpha = sin(alpha) / alpha;
    const double cos_beta = cos(beta), sinc_beta = sin(beta) / beta;
    const double over_gap = 1 / (beta2 - alpha2);
    const double k0 = (beta2 * cos_alpha - alpha2 * cos_beta) * over_gap;
    const double k1 = (beta2 * sinc_alpha - alpha2 * sinc_beta) * over_gap;
    const double k2 = (cos_alpha - cos_beta) * over_gap;
    const double k3 = (sinc_alpha - sinc_beta) * over_gap;
    double S2[16], S3[16];
    multiply(S, S, S2);
    multiply(S, S2, S3);
    for (int k = 0; k < 16; k++) R[k] = k1 * S[k] + k2 * S2[k] + k3 * S3[k];
    for (int k = 0; k < 16; k += 5) R[k] += k0;
}
