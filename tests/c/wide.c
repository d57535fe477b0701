/* The wide interface: layouts, names, settings, and what a failure leaves in the outputs. */
#include "check.h"

static const SvjOption CALL = {SVJ_CALL, 100, 100, 1, 0.01, 0.02};

static void names(void)
{
    CHECK(sizeof(SvjParams) == 256 && sizeof(SvjOption) == 48);
    CHECK(sizeof(SvjSettings) == 128 && sizeof(SvjGreeks) == 128);
    CHECK(strcmp(svj_model_name(SVJ_HESTMERT), "bates") == 0 && svj_model_name(-1) == NULL);
    CHECK(strcmp(svj_param_name(SVJ_MERTON, 1), "lambda") == 0 && svj_param_name(SVJ_MERTON, 4) == NULL);
    CHECK(svj_param_field(SVJ_MERTON, 3) * sizeof(double) == offsetof(SvjParams, v));
    CHECK(svj_param_field(SVJ_MERTON, 4) == -1 && svj_param_name(99, 0) == NULL);
    CHECK(svj_struct_size("SvjGreeks") == 128 && svj_struct_size("") == 0 && svj_struct_size(NULL) == 0);
    CHECK(strchr(svj_version(), '.') != NULL && strlen(svj_backend()) >= 4);
}

/* Each model by each method, from a struct whose other fields are uninitialised. */
static void models_and_methods(void)
{
    SvjSettings settings = {0};
    SvjParams gradient;
    SvjGreeks greeks;
    SVJPARAMS original;
    double price, delta, grad[8], volatility, implied;
    int model, i;

    for (model = 0; model < 4; model++) {
        SvjParams *params = malloc(sizeof *params);
        example_params(params, model);
        example(&original, model & 1, model >> 1);
        CHECK(calc_price_svj(&original, &price, &delta) == SVJ_OK && calc_grad_svj(&original, 8, grad) == SVJ_OK);
        for (settings.method = 0; settings.method <= SVJ_METHOD_COS; settings.method++) {
            CHECK(svj_gradient(model, params, &CALL, 1, &settings, &price, &gradient) == SVJ_OK);
            CHECK_CLOSE(price, EXAMPLE_PRICE[model], 1e-10);
            for (i = 0; svj_param_name(model, i) != NULL; i++)
                CHECK_CLOSE(((double *)&gradient)[svj_param_field(model, i)], grad[i], 1e-8);
            CHECK(gradient.rho_j == 0 && gradient.reserved[13] == 0);
            CHECK(svj_greeks(model, params, &CALL, 1, &settings, &greeks) == SVJ_OK);
            CHECK_CLOSE(greeks.delta, delta, 1e-10);
            CHECK_CLOSE(100 * (exp(-0.02) * greeks.p1 - exp(-0.01) * greeks.p2), price, 1e-10);
            CHECK(svj_model_volatility(model, params, &CALL, 1, &settings, &volatility) == SVJ_OK);
            CHECK(svj_implied_volatility(&CALL, &price, 1, &implied) == SVJ_OK);
            CHECK_CLOSE(volatility, model == SVJ_BLACK_SCHOLES ? 0.2 : implied, 1e-11);
        }
        free(params);
    }
}

static void failures(void)
{
    SvjOption options[4];
    SvjParams params, gradients[4];
    double prices[4];
    int i;

    example_params(&params, SVJ_HESTON);
    for (i = 0; i < 4; i++)
        options[i] = CALL;
    options[1].K = -5;
    options[3].phi = 0;
    CHECK_REFUSED(svj_gradient(SVJ_HESTON, &params, options, 4, NULL, prices, gradients), SVJ_ERROR_INVALID_INPUT,
                  "options[1]: K is -5");
    CHECK(strstr(svj_last_error(), "2 of 4 failed") != NULL);
    CHECK(isnan(prices[1]) && isnan(prices[3]) && isnan(gradients[1].V0) && gradients[2].V0 > 0);
    CHECK_CLOSE(prices[2], EXAMPLE_PRICE[SVJ_HESTON], 1e-10);

    CHECK_REFUSED(svj_price(99, &params, options, 4, NULL, prices), SVJ_ERROR_INVALID_INPUT, "model is 99");
    CHECK(isnan(prices[0]));
    CHECK_REFUSED(svj_price(1, NULL, options, 1, NULL, prices), SVJ_ERROR_NULL_POINTER, "params");
    CHECK_REFUSED(svj_price(1, &params, NULL, 1, NULL, prices), SVJ_ERROR_NULL_POINTER, "options");
    CHECK_REFUSED(svj_price(1, &params, options, 1, NULL, NULL), SVJ_ERROR_NULL_POINTER, "prices");
    CHECK_REFUSED(svj_price(1, &params, options, (size_t)-1, NULL, prices), SVJ_ERROR_INVALID_INPUT, "count");
    CHECK(svj_price(1, &params, NULL, 0, NULL, NULL) == SVJ_OK);
    params.sigmav = -1;
    CHECK_REFUSED(svj_price(1, &params, options, 1, NULL, prices), SVJ_ERROR_INVALID_INPUT, "sigmav is -1");
    prices[0] = 99;
    CHECK_REFUSED(svj_implied_volatility(options, prices, 1, prices), SVJ_ERROR_ARBITRAGE, "upper bound");
    CHECK(isnan(prices[0]));
}

static void bad_settings(void)
{
    /* Not static, since some C libraries' NAN is no constant. */
    const struct {
        const char *words;
        SvjSettings settings;
    } cases[] = {
        {"tolerance", {.tolerance = 1e-14}},
        {"tolerance", {.tolerance = NAN}},
        {"method", {.method = 4}},
        {"threads", {.threads = -2}},
        {"backend", {.backend = 5}},
        {"strip_width", {.method = SVJ_METHOD_SINGLE_INTEGRAL, .strip_width = -1}},
        {"strip_points", {.method = SVJ_METHOD_TWO_PROBABILITIES, .strip_points = 1}},
        {"cos_terms", {.method = SVJ_METHOD_COS, .cos_terms = -1}},
        {"reserved", {.reserved = {0, 1}}},
    };
    SvjParams params;
    double price;
    size_t i;

    example_params(&params, SVJ_HESTON);
    for (i = 0; i < COUNT(cases); i++) {
        context = cases[i].words;
        CHECK_REFUSED(svj_price(1, &params, &CALL, 1, &cases[i].settings, &price), SVJ_ERROR_INVALID_INPUT, context);
    }
}

/* Under Black-Scholes it is exp(-V0 T u (u + i) / 2). Kou's has no moment of the order 1 / eta_up. */
static void characteristic_function(void)
{
    const SvjParams kou = {.V0 = 0.04, .lambda = 1, .p_up = 0.5, .eta_up = 0.1, .eta_down = 0.1};
    double points[] = {3, 0, 1, -10.5};

    CHECK(svj_characteristic_function(SVJ_BLACK_SCHOLES, &kou, 2, points, 1, points) == SVJ_OK);
    CHECK_CLOSE(points[0], exp(-0.36) * cos(0.12), 1e-15);
    CHECK_CLOSE(points[1], -exp(-0.36) * sin(0.12), 1e-15);
    CHECK_REFUSED(svj_characteristic_function(SVJ_KOU, &kou, 2, points, 2, points), SVJ_ERROR_UNDEFINED, "u[1]: ");
    CHECK(fabs(points[0]) < 1 && isnan(points[2]) && isnan(points[3]));
    CHECK_REFUSED(svj_characteristic_function(SVJ_KOU, &kou, 2, NULL, 1, points), SVJ_ERROR_NULL_POINTER, "u is");
}

int main(void)
{
    names();
    models_and_methods();
    failures();
    bad_settings();
    characteristic_function();
    return 0;
}
