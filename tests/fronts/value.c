/* Values tests/files/markets/mixed_book.csv, and prints each row's status, engine and numbers.
 * The arguments are the model's number and its 18 parameters. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "svj.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

int main(int count, char **words)
{
    static const SvjCurvePoint rates[] = {{0.25, 0.055}, {1, 0.045}, {2, 0.03}}, yields[] = {{0.5, 0.01}, {1.5, 0.02}};
    static const SvjCashDividend paid = {1, 1.5};
    static const double dates[] = {0.2, 0.5}, fixings[] = {97, 99};
    static const SvjTrade book[] = {
        {.phi = SVJ_CALL, .K = 100, .T = 0.5},
        {.phi = SVJ_PUT, .K = 90, .T = 0.5},
        {.phi = SVJ_PUT, .K = 105, .T = 0.75, .exercise = SVJ_AMERICAN},
        {.phi = SVJ_CALL, .K = 95, .T = 1.5, .exercise = SVJ_AMERICAN},
        {.phi = SVJ_CALL, .K = 100, .T = 0.5, .kind = SVJ_UP_OUT, .barrier = 125, .monitoring = 12},
        {.phi = SVJ_PUT, .K = 100, .T = 1.25, .kind = SVJ_DOUBLE_IN, .barrier = 75, .upper = 130, .rebate = 1.5},
        {.payoff = SVJ_PAYOFF_TOUCH, .T = 0.5, .kind = SVJ_DOWN_OUT, .barrier = 85, .rebate = 2},
        {.phi = SVJ_PUT, .K = 100, .T = 0.5, .kind = SVJ_DOWN_OUT, .barrier = 101, .rebate = 3},
        {.phi = SVJ_CALL, .K = -5, .T = 0.5},
        {.phi = SVJ_PUT, .K = 100, .T = 0.5, .exercise = SVJ_AMERICAN, .kind = SVJ_DOWN_IN, .barrier = 80},
        {.phi = SVJ_PUT, .K = 100, .T = 0.5, .exercise = SVJ_BERMUDAN, .date_count = 3},
        {.payoff = SVJ_PAYOFF_FORWARD_START, .phi = SVJ_CALL, .K = 1.1, .T = 0.5, .reset = 0.25},
        {.payoff = SVJ_PAYOFF_GEOMETRIC_ASIAN, .phi = SVJ_PUT, .K = 100, .T = 0.5, .dates = dates, .date_count = 2,
         .fixings = fixings, .fixing_count = 2},
        {.payoff = SVJ_PAYOFF_VOLATILITY_SWAP, .K = 0.2, .T = 0.5, .elapsed = 0.25, .realised = 0.3},
        {.payoff = SVJ_PAYOFF_VIX, .T = 0.25},
    };
    const SvjMarket market = {.St0 = 100, .rate_curve = rates, .rate_curve_count = COUNT(rates), .dividend_curve = yields,
                              .dividend_curve_count = COUNT(yields), .cash_dividends = &paid, .dividend_count = 1};
    const SvjRequest request = {.tolerance = 1e-4, .paths = 2000, .seed = 5, .greeks = 1, .gradient = 1};
    SvjResult found[COUNT(book)];
    SvjParams params, gradients[COUNT(book)];
    double numbers[sizeof params / sizeof(double)] = {0};
    size_t row;
    int word;

    for (word = 2; word < count; word++) numbers[word - 2] = atof(words[word]);
    memcpy(&params, numbers, sizeof params);
    if (svj_value(atoi(words[1]), &params, &market, book, COUNT(book), &request, found, gradients) == SVJ_OK) return 1;
    for (row = 0; row < COUNT(book); row++) {
        const SvjResult *own = &found[row];
        printf("%d %d %.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g\n", own->status, own->engine, own->price,
               own->error, own->std_error, own->delta, own->theta, own->vega, own->rho_rate, own->exercise_boundary,
               gradients[row].rho);
    }
    return 0;
}
