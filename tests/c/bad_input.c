/* The original interface refuses bad input with a status, NaN outputs and the field's name. */
#include "check.h"

#define FIELD(name) #name, offsetof(SVJPARAMS, name)

static const struct {
    const char *name;
    size_t offset;
    double too_low, too_high;
} NUMBERS[] = {
    {FIELD(phi), 0, 2},         {FIELD(St0), 0, 1e51},        {FIELD(K), 0, 1e51},
    {FIELD(T), -1e-9, 1001},    {FIELD(r), -101, 101},        {FIELD(divid), -101, 101},
    {FIELD(V0), -1e-9, 2e4},    {FIELD(kappa), -1e-9, 2e6},   {FIELD(theta), -1e-9, 2e4},
    {FIELD(sigmav), -2e5, 2e5}, {FIELD(rho), -1.001, 1.001},  {FIELD(lambda), -1e-9, 2e6},
    {FIELD(m0), -11, 11},       {FIELD(v), -6, 6},
}, FLAGS[] = {{FIELD(type_f), 0, 3}, {FIELD(heston), -1, 2}, {FIELD(merton), -1, 2}};

static void refused(SVJPARAMS *svj, int status, const char *name)
{
    double price = 1, delta = 1, grad[9] = {0};
    char words[32];
    size_t i;

    context = name;
    sprintf(words, "%s is ", name);
    CHECK_REFUSED(calc_price_svj(svj, &price, &delta), status, words);
    CHECK_REFUSED(calc_grad_svj(svj, 9, grad), status, words);
    CHECK(isnan(price) && isnan(delta));
    for (i = 0; i < COUNT(grad); i++)
        CHECK(isnan(grad[i]));
}

static void fields(void)
{
    SVJPARAMS svj;
    size_t i, j;

    for (i = 0; i < COUNT(NUMBERS); i++) {
        const double values[] = {NAN, INFINITY, -INFINITY, NUMBERS[i].too_low, NUMBERS[i].too_high};
        for (j = 0; j < COUNT(values); j++) {
            example(&svj, 1, 1);
            memcpy((char *)&svj + NUMBERS[i].offset, &values[j], sizeof(double));
            refused(&svj, SVJ_ERROR_INVALID_INPUT, NUMBERS[i].name);
        }
    }
    for (i = 0; i < 2 * COUNT(FLAGS); i++) {
        const int value = (int)(i % 2 ? FLAGS[i / 2].too_low : FLAGS[i / 2].too_high);
        example(&svj, 1, 1);
        memcpy((char *)&svj + FLAGS[i / 2].offset, &value, sizeof value);
        refused(&svj, SVJ_ERROR_INVALID_INPUT, FLAGS[i / 2].name);
    }
    refused(NULL, SVJ_ERROR_NULL_POINTER, "svj");
}

static void outputs(void)
{
    double value = 1, grad[8] = {1, 1, 1, 1, 1, 1, 1, 1};
    SVJPARAMS svj;

    example(&svj, 1, 0);
    CHECK_REFUSED(calc_price_svj(&svj, &value, NULL), SVJ_ERROR_NULL_POINTER, "ptdelta");
    CHECK(isnan(value));
    CHECK_REFUSED(calc_price_svj(&svj, NULL, &value), SVJ_ERROR_NULL_POINTER, "ptprice");
    CHECK_REFUSED(calc_grad_svj(&svj, 5, NULL), SVJ_ERROR_NULL_POINTER, "grad");
    CHECK_REFUSED(calc_grad_svj(&svj, -1, grad), SVJ_ERROR_INVALID_INPUT, "dimx");
    CHECK(grad[0] == 1);
    CHECK_REFUSED(calc_grad_svj(&svj, 4, grad), SVJ_ERROR_INVALID_INPUT, "dimx");
    CHECK(isnan(grad[3]) && grad[4] == 1);
    CHECK(calc_grad_svj(&svj, 7, grad) == SVJ_OK);
    CHECK(grad[4] != 0 && grad[5] == 0 && grad[6] == 0 && grad[7] == 1);
    CHECK(strcmp(svj_status_text(SVJ_OK), "success") == 0 && *svj_status_text(-1) != '\0');
}

int main(void)
{
    fields();
    outputs();
    return 0;
}
