/* A caller that keeps its own header, and includes it by relative path. */
#include <math.h>
#include <stdio.h>

#include "../pricing/svj.h"

static int failures;

static void expect(const char *what, int holds)
{
    if (!holds) {
        fprintf(stderr, "wrong: %s\n", what);
        failures++;
    }
}

/* Checks the price, and the derivative in the last of the count parameters. */
static void model(const char *name, Price *price_of, Gradient *gradient_of, const double *x, int count,
                  double right_price, double right_derivative)
{
    double price, delta, grad[8];

    price_of(x, &price, &delta);
    gradient_of(x, grad);
    expect(name, fabs(price - right_price) < 1e-8);
    expect(name, fabs(grad[count - 1] - right_derivative) < 1e-8);
}

/* Counts the NaNs among the six outputs, where an unbounded optimiser may step. */
static int nans(double m0, double v)
{
    double x[4] = {0.04, 1e-6}, out[6] = {0};
    int i, count = 0;

    x[2] = m0;
    x[3] = v;
    FT_Call_Merton(x, &out[0], &out[1]);
    Grad_FT_Call_Merton(x, &out[2]);
    for (i = 0; i < 6; i++)
        count += out[i] != out[i];
    return count;
}

int main(void)
{
    static const double heston[] = {0.04, 4, 0.25, 1, -0.5}, merton[] = {0.04, 0.5, -0.1, 0.2};
    static const double both[] = {0.04, 4, 0.25, 1, -0.5, 0.5, -0.1, 0.2};
    int sign;

    /* The values are those of tests/oracle. */
    model("Heston call", FT_Call_Heston, Grad_FT_Call_Heston, heston, 5, 16.07015492, 0.94983274);
    model("Heston put", FT_Put_Heston, Grad_FT_Put_Heston, heston, 5, 17.05527096, 0.94983274);
    model("Merton call", FT_Call_Merton, Grad_FT_Call_Merton, merton, 4, 9.02735981, 10.81989598);
    model("Merton put", FT_Put_Merton, Grad_FT_Put_Merton, merton, 4, 10.01247586, 10.81989598);
    model("Bates call", FT_Call_HestMert, Grad_FT_Call_HestMert, both, 8, 17.04842045, 7.10795900);
    model("Bates put", FT_Put_HestMert, Grad_FT_Put_HestMert, both, 8, 18.03353649, 7.10795900);

    for (sign = -1; sign <= 1; sign += 2) {
        expect("m0 on its limit", nans(sign * 10, 0.2) == 0);
        expect("m0 beyond its limit", nans(sign * 10.001, 0.2) == 6);
        expect("v on its limit", nans(-0.1, sign * 5) == 0);
        expect("v beyond its limit", nans(-0.1, sign * 5.001) == 6);
    }
    return failures != 0;
}
