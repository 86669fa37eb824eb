// Times NLopt's SLSQP on one workload, on one core, with one optimizer for all instances.
//
// Everything on standard input and output is a double. In: a `Request`, then for each parameter its size, whether it
// is per instance, and its values. Out: solves a second, then the points.
#include <math.h>
#include <nlopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "slsqp-workloads.h"

typedef struct {
  double n, m, lower, upper, simplex, tolerance, seconds, most, count, parameters;
} Request;

static void fail(const char *reason) {
  fprintf(stderr, "%s\n", reason);
  exit(1);
}

static double *read_doubles(size_t count) {
  double *values = malloc(count * sizeof(double));
  if (!values || fread(values, sizeof(double), count, stdin) != count) fail("the input ends early");
  return values;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double imbalance(unsigned n, const double *x, double *gradient, void *unused) {
  double total = -1;
  for (unsigned j = 0; j < n; j++) {
    total += x[j];
    if (gradient) gradient[j] = 1;
  }
  return total;
}

static nlopt_opt create_optimizer(const char *name, const Request *request) {
  const Workload *workload = WORKLOADS;
  while (workload->name && strcmp(workload->name, name) != 0) workload++;
  if (!workload->name) fail("there is no such workload");

  const unsigned m = request->m;
  double tolerances[m];
  for (unsigned i = 0; i < m; i++) tolerances[i] = request->tolerance;
  nlopt_opt optimizer = nlopt_create(NLOPT_LD_SLSQP, request->n);
  nlopt_set_min_objective(optimizer, workload->objective, NULL);
  nlopt_add_inequality_mconstraint(optimizer, m, workload->rows, NULL, tolerances);
  if (request->simplex) nlopt_add_equality_constraint(optimizer, imbalance, NULL, request->tolerance);
  nlopt_set_lower_bounds1(optimizer, request->lower);
  nlopt_set_upper_bounds1(optimizer, request->upper);
  nlopt_set_xtol_rel(optimizer, request->tolerance);
  nlopt_set_maxeval(optimizer, 500);
  return optimizer;
}

int main(int argc, char **argv) {
  if (argc != 2) fail("usage: slsqp WORKLOAD < request");
  const Request *request = (Request *)read_doubles(sizeof(Request) / sizeof(double));
  const size_t n = request->n, count = request->count, parameters = request->parameters;
  if (parameters > MOST_PARAMETERS) fail("there are too many parameters");
  const double *columns[MOST_PARAMETERS];
  size_t strides[MOST_PARAMETERS];
  for (size_t p = 0; p < parameters; p++) {
    const double *head = read_doubles(2);
    sizes[p] = head[0];
    strides[p] = head[1] ? sizes[p] : 0;
    columns[p] = read_doubles(head[1] ? count * sizes[p] : sizes[p]);
  }

  nlopt_opt optimizer = create_optimizer(argv[1], request);
  double *points = malloc(count * n * sizeof(double));
  double elapsed = 0, objective;
  size_t done = 0;
  for (const double began = now(); done < request->most && (done == 0 || elapsed < request->seconds); done++) {
    const size_t k = done % count;
    for (size_t p = 0; p < parameters; p++) data[p] = columns[p] + k * strides[p];
    for (size_t j = 0; j < n; j++) points[k * n + j] = request->simplex ? 1.0 / n : 0;
    nlopt_optimize(optimizer, points + k * n, &objective);
    elapsed = now() - began;
  }

  const double rate = done / elapsed;
  fwrite(&rate, sizeof(double), 1, stdout);
  fwrite(points, sizeof(double), (done < count ? done : count) * n, stdout);
  return 0;
}
