/* Both interfaces on every row of the reference tables. The arguments are their folder, and any further tables. */
#include "check.h"

static const char *const DERIVATIVES[8] = {"d_V0", "d_kappa", "d_theta", "d_sigmav", "d_rho", "d_lambda", "d_m0", "d_v"};

typedef struct {
    char text[1024], *cells[40];
    size_t count;
} Line;

static Line header, row;

static int read_line(FILE *file, Line *line)
{
    char *cell = fgets(line->text, sizeof line->text, file);

    if (cell == NULL)
        return 0;
    cell[strcspn(cell, "\r\n")] = '\0';
    for (line->count = 0; cell != NULL && line->count < COUNT(line->cells); line->count++) {
        line->cells[line->count] = cell;
        if ((cell = strchr(cell, ',')) != NULL)
            *cell++ = '\0';
    }
    return 1;
}

static double get(const char *column)
{
    size_t i = 0;

    while (i < header.count && strcmp(header.cells[i], column) != 0)
        i++;
    CHECK(i < row.count);
    return strtod(row.cells[i], NULL);
}

/* With `sign` -1, gives sigmav, rho and v the other sign, which is the same model. */
static void check_row(int type_f, double sign, int has_derivatives)
{
    const double scale = fmax(get("St0"), get("K")), signs[8] = {1, 1, 1, sign, sign, 1, 1, sign};
    double price, delta, grad[8];
    SVJPARAMS svj;
    int i, next = 0;

    svj.phi = get("phi"), svj.type_f = type_f;
    svj.St0 = get("St0"), svj.K = get("K"), svj.T = get("T"), svj.r = get("r"), svj.divid = get("divid");
    svj.heston = get("heston") == 1, svj.merton = get("merton") == 1;
    svj.V0 = get("V0"), svj.kappa = get("kappa"), svj.theta = get("theta");
    svj.sigmav = sign * get("sigmav"), svj.rho = sign * get("rho");
    svj.lambda = get("lambda"), svj.m0 = get("m0"), svj.v = sign * get("v");

    CHECK(calc_price_svj(&svj, &price, &delta) == SVJ_OK && price >= 0);
    CHECK_CLOSE(price, get("price"), 1e-12 * scale);
    if (get("price") > 1e-16 * scale)
        CHECK_CLOSE(price / get("price"), 1, 1e-10);
    if (!has_derivatives)
        return;
    CHECK_CLOSE(delta, get("delta"), 1e-10);
    CHECK(calc_grad_svj(&svj, 8, grad) == SVJ_OK);
    for (i = 0; i < 8; i++) {
        if (i == 0 || (i < 5 ? svj.heston : svj.merton)) {
            const double want = signs[i] * get(DERIVATIVES[i]);
            CHECK_CLOSE(grad[next++], want, 1e-9 * fmax(scale, fabs(want)));
        }
    }
}

static void check_wide(void)
{
    const int32_t model = (int32_t)(get("heston") + 2 * get("merton"));
    const SvjOption option = {get("phi"), get("St0"), get("K"), get("T"), get("r"), get("divid")};
    const double scale = fmax(option.St0, option.K);
    union {
        SvjParams named;
        double fields[32];
    } params, gradient;
    SvjGreeks greeks;
    double price;
    int i, field;

    for (i = 0; (field = svj_param_field(model, i)) >= 0; i++)
        params.fields[field] = get(svj_param_name(model, i));
    CHECK(svj_price(model, &params.named, &option, 1, NULL, &price) == SVJ_OK);
    CHECK_CLOSE(price, get("price"), 1e-12 * scale);
    CHECK(svj_greeks(model, &params.named, &option, 1, NULL, &greeks) == SVJ_OK);
    CHECK_CLOSE(greeks.gamma, get("gamma"), 1e-8 * fmax(get("gamma"), 1 / option.St0));
    CHECK_CLOSE(greeks.theta, -get("d_T"), 1e-8 * fmax(fabs(get("d_T")), scale));
    CHECK(svj_gradient(model, &params.named, &option, 1, NULL, &price, &gradient.named) == SVJ_OK);
    for (i = 0; (field = svj_param_field(model, i)) >= 0; i++)
        CHECK_CLOSE(gradient.fields[field], get(DERIVATIVES[field]), 1e-9 * fmax(scale, fabs(get(DERIVATIVES[field]))));
}

static void check_table(const char *path, int has_derivatives)
{
    FILE *file;
    size_t rows;

    context = path;
    CHECK((file = fopen(path, "r")) != NULL && read_line(file, &header));
    for (rows = 0; read_line(file, &row); rows++) {
        context = row.cells[0];
        check_row(1, 1, has_derivatives);
        check_row(2, 1, has_derivatives);
        check_row(2, -1, has_derivatives);
        if (has_derivatives)
            check_wide();
    }
    CHECK(rows > 0);
    fclose(file);
}

int main(int argc, char **argv)
{
    const char *const tables[] = {"documented", "market", "wide", "edge", "hard", "explosive"};
    char path[1024];
    int i;

    CHECK(argc >= 2);
    for (i = 0; i < (int)COUNT(tables); i++) {
        snprintf(path, sizeof path, "%s/%s.csv", argv[1], tables[i]);
        check_table(path, i > 0);
    }
    for (i = 2; i < argc; i++)
        check_table(argv[i], 1);
    return 0;
}
