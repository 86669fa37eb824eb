// The functions of smooth.js, in C.

#define MOST_PARAMETERS 8

// The instance at hand, with its parameters in the order of the model, and their numbers of entries.
static const double *data[MOST_PARAMETERS];
static unsigned sizes[MOST_PARAMETERS];

#define OBJECTIVE(name) static double name(unsigned n, const double *x, double *gradient, void *unused)
#define ROWS(name) static void name(unsigned m, double *g, unsigned n, const double *x, double *jacobian, void *unused)
#define EACH(index, count) for (unsigned index = 0; index < (count); index++)

static double dot(unsigned n, const double *a, const double *x) {
  double total = 0;
  EACH(j, n) total += a[j] * x[j];
  return total;
}

static double *row_of(double *jacobian, unsigned n, unsigned i) {
  return jacobian ? jacobian + i * n : NULL;
}

static double linear(unsigned n, double sign, const double *a, const double *x, double *gradient) {
  if (gradient) EACH(j, n) gradient[j] = sign * a[j];
  return sign * dot(n, a, x);
}

// weight · xᵀPx + qᵀx, where q may be absent.
static double quadratic(unsigned n, double weight, const double *P, const double *q, const double *x, double *slopes) {
  double total = 0;
  EACH(j, n) {
    const double product = weight * dot(n, P + j * n, x), offset = q ? q[j] : 0;
    total += (product + offset) * x[j];
    if (slopes) slopes[j] = 2 * product + offset;
  }
  return total;
}

static double ball(unsigned n, double radius, const double *x, double *gradient) {
  if (gradient) EACH(j, n) gradient[j] = 2 * x[j];
  return dot(n, x, x) - radius * radius;
}

static double log_sum_exp(
    unsigned n, unsigned rows, const double *A, const double *b, const double *x, double *slopes) {
  double total = 0;
  if (slopes) EACH(j, n) slopes[j] = 0;
  EACH(i, rows) {
    const double term = exp(dot(n, A + i * n, x) + b[i]);
    total += term;
    if (slopes) EACH(j, n) slopes[j] += term * A[i * n + j];
  }
  if (slopes) EACH(j, n) slopes[j] /= total;
  return log(total);
}

OBJECTIVE(distance) {
  const double *center = data[0];
  double total = 0;
  EACH(j, n) {
    total += (x[j] - center[j]) * (x[j] - center[j]);
    if (gradient) gradient[j] = 2 * (x[j] - center[j]);
  }
  return total;
}

ROWS(safety_rows) {
  const double *A = data[1], *b = data[2], reach = *data[3];
  EACH(i, m - 1) g[i] = linear(n, 1, A + i * n, x, row_of(jacobian, n, i)) - b[i];
  g[m - 1] = ball(n, reach, x, row_of(jacobian, n, m - 1));
}

OBJECTIVE(qp_cost) {
  const double *P = data[0], *q = data[1];
  return quadratic(n, 0.5, P, q, x, gradient);
}

ROWS(qp_rows) {
  const double *G = data[2], *h = data[3];
  EACH(i, m) g[i] = linear(n, 1, G + i * n, x, row_of(jacobian, n, i)) - h[i];
}

OBJECTIVE(mpc_cost) {
  const double *P = data[0], *F = data[1], *state = data[3];
  double q[n];
  EACH(j, n) q[j] = dot(2, F + 2 * j, state);
  return quadratic(n, 0.5, P, q, x, gradient);
}

ROWS(mpc_rows) {
  const double *V = data[2], speed = data[3][1];
  EACH(i, n) {
    g[i] = linear(n, 1, V + i * n, x, row_of(jacobian, n, i)) + speed - 1;
    g[n + i] = linear(n, -1, V + i * n, x, row_of(jacobian, n, n + i)) - speed - 1;
  }
}

OBJECTIVE(portfolio_loss) {
  const double *mu = data[0];
  return linear(n, -1, mu, x, gradient);
}

ROWS(portfolio_risk) {
  const double *Sigma = data[1], limit = *data[2];
  g[0] = quadratic(n, 1, Sigma, NULL, x, jacobian) - limit * limit;
}

ROWS(ellipsoid_rows) {
  const double *A = data[1], *b = data[2];
  if (jacobian) EACH(k, m * n) jacobian[k] = 0;
  EACH(i, m) {
    g[i] = -1;
    EACH(k, n) {
      const double *a = A + (i * n + k) * n, residual = dot(n, a, x) - b[i * n + k];
      g[i] += residual * residual;
      if (jacobian) EACH(j, n) jacobian[i * n + j] += 2 * residual * a[j];
    }
  }
}

OBJECTIVE(mixture_cost) {
  const double *price = data[0];
  double total = 0;
  EACH(j, n) {
    const double logarithm = log(fmax(x[j], 1e-12));
    total += x[j] * (price[j] + 0.2 * logarithm);
    if (gradient) gradient[j] = price[j] + 0.2 * (logarithm + 1);
  }
  return total;
}

ROWS(mixture_rows) {
  const double *content = data[1], *need = data[2];
  EACH(i, m) g[i] = linear(n, -1, content + i * n, x, row_of(jacobian, n, i)) + need[i];
}

OBJECTIVE(logistic_loss) {
  const double *Z = data[0];
  const unsigned samples = sizes[0] / n;
  double total = 0;
  if (gradient) EACH(j, n) gradient[j] = 0;
  EACH(i, samples) {
    const double odds = exp(-dot(n, Z + i * n, x)), weight = odds / (1 + odds) / samples;
    total += log1p(odds);
    if (gradient) EACH(j, n) gradient[j] -= weight * Z[i * n + j];
  }
  return total / samples;
}

ROWS(logistic_size) {
  const double radius = *data[1];
  g[0] = ball(n, radius, x, jacobian);
}

OBJECTIVE(geometric_cost) {
  const double *A0 = data[0], *b0 = data[1];
  return log_sum_exp(n, sizes[1], A0, b0, x, gradient);
}

ROWS(geometric_rows) {
  const double *A = data[2], *b = data[3];
  const unsigned terms = sizes[1];
  EACH(i, m) g[i] = log_sum_exp(n, terms, A + i * terms * n, b + i * terms, x, row_of(jacobian, n, i));
}

typedef struct {
  const char *name;
  nlopt_func objective;
  nlopt_mfunc rows;
} Workload;

static const Workload WORKLOADS[] = {
  {"safety-filter", distance, safety_rows},
  {"dense-qp", qp_cost, qp_rows},
  {"mpc", mpc_cost, mpc_rows},
  {"portfolio", portfolio_loss, portfolio_risk},
  {"ellipsoids", distance, ellipsoid_rows},
  {"mixture", mixture_cost, mixture_rows},
  {"logistic", logistic_loss, logistic_size},
  {"geometric", geometric_cost, geometric_rows},
  {NULL},
};
