/* Loads the add-in as Excel would, and calls what it registers. Arguments: the add-in, and the checkout. */
#include <fenv.h>

#include "excel.h"

#define HESTON "model,heston\nV0,0.04\nkappa,4\ntheta,0.25\nsigmav,1\nrho,-0.5\n"
#define MARKET "spot,100\nrate,0.01\ndividend,0.02\n"
/* Lewis's call and put. */
#define CALL 16.070154917028834
#define PUT 17.055270961270109
enum { THREADS = 4, MANY = 100000 };

typedef Oper *(STDCALL *OfFive)(const Oper *, const Oper *, const Oper *, const Oper *, const Oper *);
static OfFive value, calibrate;
static Oper *(STDCALL *implied_vol)(const Oper *, const Oper *, const Oper *, const Oper *);
static void(STDCALL *auto_free)(Oper *);
static const Oper NONE = {.type = MISSING};
static char *documented, *dax;

static char *read_file(const char *root, const char *name)
{
    char path[2000], *bytes = calloc(1, 100000);
    FILE *file;

    sprintf(path, "%.1900s/%s", root, name);
    CHECK(bytes && (file = fopen(path, "rb")) != NULL && fread(bytes, 1, 99999, file) > 0 && fclose(file) == 0);
    return bytes;
}

/* Calls a function with up to four ranges. The last is the curve of rates. */
static Oper *call(OfFive function, const char *first, const char *second, const char *third, const char *curve)
{
    Oper a = range(first), b = range(second), c = third ? range(third) : NONE, d = curve ? range(curve) : NONE;
    Oper *found = function ? function(&a, &b, &c, &d, &NONE) : implied_vol(&a, &b, &d, &NONE);

    release(a), release(b), release(c), release(d);
    CHECK(found != NULL);
    return found;
}

static void load(const char *path)
{
    static const char *const names[] = {"SVJ.VALUE", "SVJ.IMPLIEDVOL", "SVJ.CALIBRATE"};
    void *library = OPEN(path), *places[3];
    int(STDCALL * open_or_close)(void), i;
    Oper *(STDCALL * info)(const Oper *), one = {.val = {.num = 1}, .type = NUM}, *name;

    CHECK(library != NULL && sizeof(Oper) == 32);
    places[0] = &value, places[1] = &implied_vol, places[2] = &calibrate;
    find(library, "xlAutoClose", &open_or_close), find(library, "xlAutoFree12", &auto_free);
    CHECK(open_or_close() == 1);
    find(library, "xlAutoOpen", &open_or_close), find(library, "xlAddInManagerInfo12", &info);
    CHECK(open_or_close() == 1 && registrations == 3 && lent == 0);
    for (i = 0; i < 3; i++) {
        CHECK(strcmp(registered[i].name, names[i]) == 0 && registered[i].arguments == (i == 1 ? 4 : 5));
        find(library, registered[i].symbol, places[i]);
    }
    CHECK(holds(name = info(&one), "svj 1."));
    auto_free(name);
}

/* Each row of the table is an id, a source, and then the numbers that are named here. */
static void documented_values(void)
{
    enum { PHI, SPOT, STRIKE, YEARS, RATE, YIELD, HAS_HESTON, KAPPA, THETA, SIGMAV, RHO, V0, HAS_JUMPS, LAMBDA, M0, V };
    static const char *const models[] = {"black-scholes", "heston", "merton", "bates"};
    const char *line = documented;
    int count = 0, i;

    for (; (line = strchr(line, '\n') + 1, *line); count++) {
        char model[600], trade[300];
        const char *cell = strchr(line, ',');
        double x[19];
        Oper *found;
        int length;

        for (i = 0; i < 19; i++) x[i] = strtod((cell = strchr(cell + 1, ',')) + 1, NULL);
        length = sprintf(model, "model,%s\nV0,%.17g\n", models[(int)(x[HAS_HESTON] + 2 * x[HAS_JUMPS])], x[V0]);
        if (x[HAS_HESTON] > 0)
            length += sprintf(model + length, "kappa,%.17g\ntheta,%.17g\nsigmav,%.17g\nrho,%.17g\n", x[KAPPA], x[THETA], x[SIGMAV], x[RHO]);
        if (x[HAS_JUMPS] > 0) sprintf(model + length, "lambda,%.17g\nm0,%.17g\nv,%.17g\n", x[LAMBDA], x[M0], x[V]);
        sprintf(trade, "type,spot,strike,years,rate,dividend\n%g,%.17g,%.17g,%.17g,%.17g,%.17g\n", x[PHI], x[SPOT], x[STRIKE],
                x[YEARS], x[RATE], x[YIELD]);
        found = call(value, trade, model, NULL, NULL);
        CHECK(is_near(under(found, 1, "price"), x[18], 1e-12 * fmax(x[SPOT], x[STRIKE])));
        auto_free(found);
    }
    CHECK(count == 91);
}

/* Haug's barriers, with a blank row, an unreadable strike and an error among them. */
static void mixed_book(void)
{
    Oper *found = call(value,
                       "type,strike,maturity,kind,barrier,rebate,payoff,dates,exercise\n"
                       "call,90,0.5,down-out,95,3,,,\n"
                       ",,,,,,,,\n"
                       "put,ninety,0.5,,,,,,\n"
                       "put,110,6m,up-in,105,3,,,\n"
                       "put,110,0.5,up-in,105,#N/A,,,\n"
                       "call,100,0.5,,,,asian,6,\n"
                       "put,100,0.5,,,,,,american\n"
                       ",,,,,,,,\n",
                       "model,black-scholes\nV0,0.0625\n", "spot,100\nrate,8%\n,\ndividend,0.04\ngreeks,TRUE\n", NULL);

    CHECK(found->val.array.rows == 8 && is_near(under(found, 1, "price"), 9.0246, 1e-3) && holds(under(found, 1, "status"), "ok"));
    CHECK(under(found, 2, "price")->type == STR && is_near(under(found, 4, "price"), 7.0846, 1e-3));
    CHECK(is_error(under(found, 3, "price"), BAD_VALUE) && holds(under(found, 3, "status"), "\"ninety\": it is not a number"));
    CHECK(is_error(under(found, 5, "delta"), BAD_VALUE) && holds(under(found, 5, "status"), "an Excel error"));
    CHECK(holds(under(found, 6, "engine"), "simulation") && under(found, 6, "std_error")->type == NUM);
    CHECK(holds(under(found, 7, "engine"), "integral") && is_error(under(found, 7, "std_error"), NOT_AVAILABLE));
    auto_free(found);
}

/* Excel's day 46031 is 9 January 2026. A cash dividend after the expiry does nothing. */
static void dates_curves_and_totals(void)
{
    Oper *found = call(value, "type,strike,maturity,quantity\ncall,100,46396,2\nput,100,46396,-1\n", HESTON,
                       "spot,100,\ndate,46031,\ndividend,0.02,\ncash_dividend,46397,5\ntotal,TRUE,\n", "years,rate\n0.5,0.05\n1,0.01\n");
    CHECK(found->val.array.rows == 2 && is_near(under(found, 1, "price"), 2 * CALL - PUT, 1e-9));
    auto_free(found);

    found = call(value, "type,strike,maturity,payoff,dates\ncall,100,1,geometric-asian,46396\n", HESTON, MARKET "date,46031\n", NULL);
    CHECK(is_near(under(found, 1, "price"), CALL, 1e-9));
    auto_free(found);

    found = call(value, "type,strike,maturity,Rate %\ncall,100,1,0.01\n", HESTON, "spot,100\n", NULL);
    CHECK(holds(under(found, 1, "notes"), "warning: the title Rate % says percent"));
    auto_free(found);

    found = call(NULL, "type,strike,maturity,price\ncall,100,1,8.9160372785725368\ncall,100,1,101\n", "spot,100\nrate,0.02\n", NULL, NULL);
    CHECK(is_near(under(found, 1, "implied_vol"), 0.2, 1e-12) && is_error(under(found, 2, "implied_vol"), BAD_NUMBER));
    CHECK(holds(under(found, 2, "status"), "upper bound"));
    auto_free(found);
}

static void refused(Oper *found, const char *words)
{
    char buffer[ROOM];

    if (!holds(at(found, 0, 1), words)) fprintf(stderr, "wanted %s, got %s\n", words, shown(at(found, 0, 1), buffer));
    CHECK(found->val.array.rows == 1 && is_error(at(found, 0, 0), BAD_VALUE) && holds(at(found, 0, 1), words));
    auto_free(found);
}

static void bad_arguments(void)
{
    static const char book[] = "type,strike,maturity\ncall,100,1\n";
    const Oper number = {.val = {.num = 3}, .type = NUM}, unknown = {.type = 0x400};

    refused(value(NULL, NULL, NULL, NULL, NULL), "names the model");
    refused(value(&number, &unknown, &NONE, &NONE, &NONE), "needs a name and then a value");
    refused(implied_vol(&number, &NONE, &NONE, &NONE), "needs a header row");
    refused(call(value, book, "model,heston\nV0,0.04\n", MARKET, NULL), "heston also needs kappa");
    refused(call(value, book, "model,black-scholes\nV0,\n", MARKET, NULL), "\"V0\" has a blank");
    refused(call(value, book, HESTON "V0,0.05\n", MARKET, NULL), "V0 is given twice");
    refused(call(value, book, HESTON, "spot,#N/A\n", NULL), "\"spot\" has a blank or an error");
    refused(call(value, book, HESTON, MARKET "spot,3\n", NULL), "spot is given twice");
    refused(call(value, book, HESTON, MARKET "greek,TRUE\n", NULL), "no setting \"greek\"");
    refused(call(value, book, HESTON, MARKET "engine,fast\n", NULL), "fourier");
    refused(call(value, book, HESTON, MARKET "use-market,TRUE\n", NULL), "SVJ.CALIBRATE");
    refused(call(value, "type,strike,maturity\ncall,-1,1\n", HESTON, MARKET "total,TRUE\n", NULL), "The first is on row 2");
    refused(call(calibrate, dax, "norm,vol\n", NULL, NULL), "model is needed");
}

/* The README's fit, whose result is then a model, a market and a start. */
static void fit(void)
{
    Oper *fitted = call(calibrate, dax, "model,heston\nfix,kappa=1\n", NULL, NULL), *found, given = *fitted;
    Oper book = range("type,strike,maturity\ncall,6700,0.5\nput,6700,0.5\n"), settings = range("use-market,TRUE\n"), quotes = range(dax);

    CHECK(holds(at(fitted, 5, 0), "rho") && is_near(at(fitted, 5, 1), -0.732054, 1e-5) && is_near(at(fitted, 6, 1), 0.0146065, 1e-7));
    given.type = MULTI;
    found = value(&book, &given, &settings, &NONE, &NONE);
    CHECK(is_near(under(found, 1, "price"), under(found, 2, "price")->val.num + 6689.95 - 6700 * exp(-0.015), 1e-6));
    auto_free(found), release(settings);
    settings = range("local,TRUE\npenalty,1000\nknots,6m\nvary,theta\n");
    found = calibrate(&quotes, &settings, &given, &NONE, &NONE);
    CHECK(holds(at(found, 1, 1), "0.5") && holds(at(found, 4, 1), ":0.25") && is_near(at(found, 3, 1), 1, 1e-3));
    auto_free(found), auto_free(fitted), release(book), release(settings), release(quotes);
}

static void many_rows(void)
{
    char *table = malloc(30 + 12 * MANY), *end = table;
    Oper *found;
    int row;

    CHECK(table != NULL);
    end += sprintf(end, "type,strike,maturity\n");
    for (row = 1; row <= MANY; row++) end += sprintf(end, "%s,100,1\n", row % 1000 == 0 ? "swap" : row % 2 ? "call" : "put");
    found = call(value, table, HESTON, MARKET, NULL);
    CHECK(found->val.array.rows == MANY + 1);
    for (row = 1; row <= MANY; row++)
        CHECK(row % 1000 == 0 ? is_error(at(found, row, 0), BAD_VALUE) : is_near(at(found, row, 0), row % 2 ? CALL : PUT, 1e-10));
    auto_free(found), free(table);
}

static void escape(void)
{
    is_escaped = 1;
    refused(call(value, "type,strike,maturity,payoff,dates\ncall,100,1,asian,52\n", HESTON, MARKET "paths,1000000000\n", NULL), "cancelled");
    is_escaped = 0;
}

/* A host may round another way, and must find its mode as it left it. */
static void other_rounding(void)
{
    Oper book = range("type,strike,maturity\ncall,100,1\n"), model = range(HESTON), settings = range(MARKET), *found[2];

    found[0] = value(&book, &model, &settings, &NONE, &NONE);
    CHECK(fesetround(FE_UPWARD) == 0);
    found[1] = value(&book, &model, &settings, &NONE, &NONE);
    CHECK(fegetround() == FE_UPWARD && fesetround(FE_TONEAREST) == 0 && is_near(at(found[1], 1, 0), at(found[0], 1, 0)->val.num, 0));
    auto_free(found[0]), auto_free(found[1]), release(book), release(model), release(settings);
}

THREAD_FUNCTION(recalculate, unused)
{
    (void)unused;
    documented_values(), mixed_book(), dates_curves_and_totals(), bad_arguments(), fit();
    return 0;
}

/* The bytes in use on the process's heap, which is the add-in's. Elsewhere than on Windows, valgrind looks for leaks. */
static size_t heap_in_use(void)
{
    size_t bytes = 0;
#ifdef _WIN32
    PROCESS_HEAP_ENTRY entry;
    memset(&entry, 0, sizeof entry);
    while (HeapWalk(GetProcessHeap(), &entry)) bytes += entry.wFlags & PROCESS_HEAP_ENTRY_BUSY ? entry.cbData : 0;
#endif
    return bytes;
}

int main(int argc, char **argv)
{
    Thread threads[THREADS];
    size_t before;
    int i;

    CHECK(argc == 3);
    documented = read_file(argv[2], "tests/reference/documented.csv"), dax = read_file(argv[2], "data/dax_2008-03-03.csv");
    load(argv[1]);
    for (i = 0; i < THREADS; i++) CHECK(START(threads[i], recalculate, NULL));
    for (i = 0; i < THREADS; i++) CHECK(JOIN(threads[i]));

    /* The first calls of a thread may keep something for good. The same calls again must keep nothing. */
    recalculate(NULL), escape();
    before = heap_in_use();
    recalculate(NULL), escape(), many_rows(), other_rounding();
    CHECK(heap_in_use() == before);
#ifdef _WIN32
    /* That count does see a result that is not freed. */
    CHECK(value(NULL, NULL, NULL, NULL, NULL) != NULL && heap_in_use() > before);
#endif
    free(documented), free(dax);
    return 0;
}
