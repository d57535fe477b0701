/* A stand-in for Excel: its values, its callback, and ranges that are written as text. */
#include <stdint.h>

#include "host.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#define STDCALL __stdcall
#else
#define EXPORTED
#define STDCALL
#endif

enum { NUM = 1, STR = 2, BOOLEAN_ = 4, ERR = 0x10, MULTI = 0x40, MISSING = 0x80, NIL = 0x100, DLL_FREES = 0x4000 };
enum { BAD_VALUE = 15, BAD_NUMBER = 36, NOT_AVAILABLE = 42 };

typedef struct Oper {
    union {
        double num;
        uint16_t *str;
        int32_t integer;
        struct { struct Oper *cells; int32_t rows, columns; } array;
        char size[24];
    } val;
    uint32_t type, padding;
} Oper;

static Oper text(const char *letters, size_t length)
{
    Oper own = {.type = STR};
    size_t i;

    CHECK((own.val.str = malloc(2 * (length + 1))) != NULL);
    own.val.str[0] = (uint16_t)length;
    for (i = 0; i < length; i++) own.val.str[i + 1] = (unsigned char)letters[i];
    return own;
}

/* A text's first letters, in a buffer of the caller's. */
#define ROOM 600
static const char *shown(const Oper *own, char buffer[ROOM])
{
    int i = 0;

    for (; (own->type & 0xfff) == STR && i < own->val.str[0] && i < ROOM - 1; i++) buffer[i] = (char)own->val.str[i + 1];
    buffer[i] = 0;
    return buffer;
}

static int holds(const Oper *own, const char *words)
{
    char buffer[ROOM];
    return strstr(shown(own, buffer), words) != NULL;
}

/* Rows end in a line end, and commas part the cells. Each is blank, a number, TRUE, #N/A or text. */
static Oper range(const char *table)
{
    Oper own = {.type = MULTI};
    const char *at;
    size_t count = 0, i;

    for (at = table; *at; at++) count += *at == ',' || *at == '\n', own.val.array.rows += *at == '\n';
    own.val.array.columns = (int32_t)count / own.val.array.rows;
    CHECK(count % (size_t)own.val.array.rows == 0 && (own.val.array.cells = calloc(count, sizeof(Oper))) != NULL);
    for (at = table, i = 0; i < count; i++) {
        const size_t length = strcspn(at, ",\n");
        Oper *cell = own.val.array.cells + i;
        char word[64] = "", *end;
        if (length < sizeof word) memcpy(word, at, length);
        cell->val.num = strtod(word, &end);
        if (length == 0) cell->type = NIL;
        else if (end == word + length) cell->type = NUM;
        else if (strcmp(word, "TRUE") == 0) cell->type = BOOLEAN_, cell->val.integer = 1;
        else if (strcmp(word, "#N/A") == 0) cell->type = ERR, cell->val.integer = NOT_AVAILABLE;
        else *cell = text(at, length);
        at += length + 1;
    }
    return own;
}

static void release(Oper own)
{
    int32_t i;

    if (own.type == STR) free(own.val.str);
    if (own.type != MULTI) return;
    for (i = 0; i < own.val.array.rows * own.val.array.columns; i++) release(own.val.array.cells[i]);
    free(own.val.array.cells);
}

static const Oper *at(const Oper *table, int row, int column)
{
    CHECK(table->type == (MULTI | DLL_FREES) && row < table->val.array.rows && column < table->val.array.columns);
    return table->val.array.cells + row * table->val.array.columns + column;
}

/* The cell of a row under a title. */
static const Oper *under(const Oper *table, int row, const char *title)
{
    char buffer[ROOM];
    int column = 0;

    if (at(table, 0, 0)->type == ERR) fprintf(stderr, "%s\n", shown(at(table, 0, 1), buffer));
    while (strcmp(shown(at(table, 0, column), buffer), title) != 0) column++;
    return at(table, row, column);
}

static int is_near(const Oper *cell, double want, double tolerance)
{
    return cell->type == NUM && fabs(cell->val.num - want) <= tolerance;
}

static int is_error(const Oper *cell, int code)
{
    return cell->type == ERR && cell->val.integer == code;
}

/* What the add-in has registered, how many of Excel's texts it has yet to free, and whether Esc is down. */
static struct { char name[ROOM], symbol[ROOM]; int arguments; } registered[8];
static int registrations, lent, is_escaped;

static void check_registration(int count, Oper **arguments)
{
    char types[ROOM], names[ROOM];
    int i, wanted = 1;

    CHECK(count > 10 && registrations < 8 && holds(arguments[0], "the add-in's path") && is_near(arguments[5], 1, 0));
    shown(arguments[2], types), shown(arguments[4], names);
    for (i = 0; names[i]; i++) wanted += names[i] == ',';
    CHECK((int)strspn(types, "Q") == 1 + wanted && strcmp(types + 1 + wanted, "$") == 0 && holds(arguments[6], "svj"));
    /* A help text for the function and for each argument, within Excel's limit, and then an empty one. */
    CHECK(count == 11 + wanted && arguments[count - 1]->type == STR && arguments[count - 1]->val.str[0] == 0);
    for (i = 9; i < count - 1; i++) CHECK(arguments[i]->type == STR && arguments[i]->val.str[0] > 20 && arguments[i]->val.str[0] <= 255);
    shown(arguments[3], registered[registrations].name), shown(arguments[1], registered[registrations].symbol);
    registered[registrations++].arguments = wanted;
}

EXPORTED int STDCALL MdCallBack12(int function, int count, Oper **arguments, Oper *result);
EXPORTED int STDCALL MdCallBack12(int function, int count, Oper **arguments, Oper *result)
{
    switch (function) {
    case 0x4009: *result = text("the add-in's path", 17), lent++; return 0;
    case 0x4000: CHECK(count == 1), release(*arguments[0]), lent--; return 0;
    case 0x4006: CHECK(count == 0), result->type = BOOLEAN_, result->val.integer = is_escaped; return 0;
    case 149: check_registration(count, arguments), result->type = NUM, result->val.num = registrations; return 0;
    default: return 2;
    }
}
