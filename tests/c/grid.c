/* The grid and the fit of American quotes, through C. */
#include "check.h"

#define STRIKES 5
#define QUOTES (3 * 2 * STRIKES)

static void products(void)
{
    const SvjOption call = {SVJ_CALL, 100, 90, 0.5, 0.08, 0.04};
    const SvjCashDividend past = {-1, 1};
    const SvjParams black = {.V0 = 0.0625};
    SvjGridSettings settings = {.greeks = 1, .gradient = 1, .threads = 2};
    SvjProduct book[4] = {{.option = call, .lower = 95, .rebate = 3}, {.option = call, .rebate = 3},
                          {.option = call, .lower = 95, .rebate = 3, .knocks_in = 1},
                          {.option = {SVJ_PUT, 100, 100, 3, 0.04, 0.04}, .exercise = SVJ_AMERICAN}};
    SvjValuation found[4];
    SvjParams gradients[4];
    double price = 12.60521;

    /* The prices are Haug's, and that of Andersen, Lake and Offengenden. */
    CHECK_REFUSED(svj_grid_price(0, &black, book, 4, NULL, 0, &settings, found, gradients), SVJ_ERROR_INVALID_INPUT,
                  "products[1]: barriers need a lower level");
    CHECK(fabs(found[0].price - 9.0246) < 1e-3 && isnan(found[1].price) && fabs(found[2].price - 7.7627) < 1e-3);
    CHECK(fabs(found[3].vega - 0.5 * gradients[3].V0) < 1e-9 && isnan(found[0].exercise_boundary));
    CHECK(svj_grid_implied_volatility(book + 3, &price, 1, NULL, 0, &price) == SVJ_OK && fabs(price - 0.2) < 1e-5);

    CHECK_REFUSED(svj_grid_price(0, &black, book, 1, NULL, 0, &settings, found, NULL), SVJ_ERROR_NULL_POINTER, "gradients");
    CHECK_REFUSED(svj_grid_price(0, &black, book, 1, NULL, 1, NULL, found, NULL), SVJ_ERROR_NULL_POINTER, "cash_dividends");
    CHECK_REFUSED(svj_grid_price(0, &black, book, 1, &past, 1, NULL, found, NULL), SVJ_ERROR_INVALID_INPUT, "after today");
    CHECK_REFUSED(svj_grid_price(SVJ_SVJJ, &black, book, 1, NULL, 0, NULL, found, NULL), SVJ_ERROR_INVALID_INPUT, "svjj");
    book[0].exercise = 3;
    CHECK_REFUSED(svj_grid_price(0, &black, book, 1, NULL, 0, NULL, found, NULL), SVJ_ERROR_INVALID_INPUT, "exercise is 3");
    book[0].exercise = 0, book[0].reserved[8] = 1;
    CHECK_REFUSED(svj_grid_price(0, &black, book, 1, NULL, 0, NULL, found, NULL), SVJ_ERROR_INVALID_INPUT, "reserved");
    CHECK(isnan(found[0].price));
}

static void chain(void)
{
    const SvjParams black = {.V0 = 0.09};
    SvjQuote quotes[QUOTES];
    SvjFittedQuote fitted[QUOTES];
    SvjForward forwards[QUOTES];
    SvjFit fit;
    int i;

    memset(quotes, 0, sizeof quotes);
    for (i = 0; i < QUOTES; i++) {
        const SvjOption option = {i % 2 ? SVJ_PUT : SVJ_CALL, 100, 90 + 5 * (i / 2 % STRIKES), 0.5 * (1 + i / (2 * STRIKES)), 0.06, 0.02};
        const SvjProduct product = {.option = option, .exercise = SVJ_AMERICAN};
        SvjValuation found;
        CHECK(svj_grid_price(0, &black, &product, 1, NULL, 0, NULL, &found, NULL) == SVJ_OK);
        quotes[i].option = option, quotes[i].value = found.price, quotes[i].exercise = SVJ_AMERICAN;
    }
    CHECK(svj_calibrate(0, quotes, QUOTES, NULL, NULL, NULL, NULL, &fit, NULL) == SVJ_OK && fabs(fit.params.V0 - 0.09) < 2e-5);
    for (i = 0; i < QUOTES; i++) quotes[i].option.divid = 0;
    CHECK(svj_calibrate_chain(0, quotes, QUOTES, NULL, 0, 1, NULL, NULL, NULL, NULL, &fit, fitted, forwards) == SVJ_OK);
    CHECK(fabs(fit.params.V0 - 0.09) < 2e-5 && fabs(forwards[QUOTES - 1].divid - 0.02) < 2e-5);
    CHECK(isnan(fitted[0].price) && fabs(fitted[1].volatility - 0.3) < 1e-4);
    CHECK_REFUSED(svj_forwards(quotes, QUOTES, 1, forwards), SVJ_ERROR_INVALID_INPUT, "American");
}

int main(void)
{
    products();
    chain();
    return 0;
}
