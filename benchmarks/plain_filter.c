/* The baseline: both runs as a textbook writes them, dense and scalar, one filter at a time.
 *
 * It is written to be fair: no allocation or division in the inner loops, H is never formed, and
 * the statistics fill one triangle. Missing samples are not handled, which only helps it.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Invert a positive definite m x m matrix in place. */
static void invert(int m, double *a) {
    for (int k = 0; k < m; k++) {
        double pivot = 1 / a[k * m + k];
        a[k * m + k] = 1;
        for (int j = 0; j < m; j++) a[k * m + j] *= pivot;
        for (int i = 0; i < m; i++) {
            if (i == k) continue;
            double factor = a[i * m + k];
            a[i * m + k] = 0;
            for (int j = 0; j < m; j++) a[i * m + j] -= factor * a[k * m + j];
        }
    }
}

/* x is (m, n_samples); out is (n_samples, n + m), with n = m (m p + q1 q2) coefficients. */
static inline __attribute__((always_inline)) void both_runs(
    const int m, int p, int q1, int q2, double uc, const double *x, long n_samples, double *out) {
    const int k = m * p + q1 * q2, n = m * k;
    double *restrict Z = calloc(n * n, sizeof(double)), *restrict W = calloc(n * n, sizeof(double));
    double *restrict zz = calloc(n * n, sizeof(double));
    double z[n], d[n], mean[n], h[k], G[m][n], K[m][n], errors[q2 + 1];
    double V[m * m], S[m * m], ee[m * m], e[m], P[m];
    for (int i = 0; i < n; i++) z[i] = mean[i] = 0, Z[i * n + i] = 1;
    for (int a = 0; a < m * m; a++) ee[a] = 0, V[a] = a % (m + 1) == 0;

    for (int run = 1; run <= 2; run++) {
        memset(errors, 0, sizeof errors);
        for (int a = 0; a < m; a++) P[a] = uc * V[a * m + a];
        for (long t = 0; t < n_samples; t++) {
            for (int lag = 1; lag <= p; lag++)
                for (int a = 0; a < m; a++) h[(lag - 1) * m + a] = t >= lag ? x[a * n_samples + t - lag] : 0;
            for (int i = 0; i < q1; i++)
                for (int j = 0; j < q2; j++) h[p + i * q2 + j] = t > i ? x[t - i - 1] * errors[j] : 0;

            for (int a = 0; a < m; a++) {
                double prediction = 0;
                for (int j = 0; j < k; j++) prediction += h[j] * z[a * k + j];
                e[a] = x[a * n_samples + t] - prediction;
                for (int i = 0; i < n; i++) {
                    double sum = 0;
                    for (int j = 0; j < k; j++) sum += Z[i * n + a * k + j] * h[j];
                    G[a][i] = sum;
                }
            }
            for (int a = 0; a < m; a++) {
                for (int b = 0; b < m; b++) {
                    if (run == 1) {
                        V[a * m + b] = (1 - uc) * V[a * m + b] + uc * e[a] * e[b];
                        ee[a * m + b] += e[a] * e[b];
                    }
                    double sum = V[a * m + b];
                    for (int j = 0; j < k; j++) sum += h[j] * G[b][a * k + j];
                    S[a * m + b] = sum;
                }
            }
            invert(m, S);
            for (int i = 0; i < n; i++) {
                d[i] = 0;
                for (int a = 0; a < m; a++) {
                    K[a][i] = 0;
                    for (int b = 0; b < m; b++) K[a][i] += G[b][i] * S[b * m + a];
                    d[i] += K[a][i] * e[a];
                }
                z[i] += d[i];
            }
            const double *noise = run == 1 ? Z : W, share = run == 1 ? uc : 1;
            for (int i = 0; i < n; i++) {
                for (int j = 0; j < n; j++) {
                    double entry = Z[i * n + j] + share * noise[i * n + j];
                    for (int a = 0; a < m; a++) entry -= K[a][i] * G[a][j];
                    Z[i * n + j] = entry;
                }
            }
            if (run == 1 || m > 1) { /* these blow up unless Z stays symmetric */
                for (int i = 0; i < n; i++)
                    for (int j = 0; j < i; j++) Z[j * n + i] = Z[i * n + j];
            }

            if (run == 1) {
                for (int i = 0; i < n; i++) {
                    mean[i] += z[i];
                    for (int j = 0; j <= i; j++) {
                        zz[i * n + j] += z[i] * z[j];
                        W[i * n + j] += d[i] * d[j];
                    }
                }
            } else {
                memcpy(out + t * (n + m), z, sizeof z);
                for (int a = 0; a < m; a++) {
                    P[a] = (1 - uc) * P[a] + uc * e[a] * e[a];
                    out[t * (n + m) + n + a] = log(P[a]);
                }
            }
            for (int j = q2; j > 0; j--) errors[j] = errors[j - 1];
            errors[0] = e[0];
        }
        for (int i = 0; run == 1 && i < n; i++) {
            z[i] = mean[i] / n_samples;
            for (int j = 0; j <= i; j++) {
                Z[i * n + j] = Z[j * n + i] = zz[i * n + j] / n_samples - z[i] * z[j];
                W[i * n + j] = W[j * n + i] = W[i * n + j] / (n_samples - 1);
            }
        }
        for (int a = 0; a < m * m; a++) V[a] = ee[a] / n_samples;
    }
    free(Z), free(W), free(zz);
}

void filter_one(int p, int q1, int q2, double uc, const double *x, long n_samples, double *out) {
    both_runs(1, p, q1, q2, uc, x, n_samples, out);
}

void filter_three(int p, int q1, int q2, double uc, const double *x, long n_samples, double *out) {
    both_runs(3, p, q1, q2, uc, x, n_samples, out);
}
