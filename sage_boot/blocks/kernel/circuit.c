/* Runs a circuit (circuit.py) for each row of inputs, a few rows in step. */
#include "series.h"

enum { COMBINE, SUM_SERIES, OUTPUT };
#define NO_DIVISOR INT32_MIN

typedef struct {
    const int32_t *code;
    uint64_t *constants;
    int length, constant_count, inputs, registers, outputs;
} circuit;

typedef struct {
    int capacity; /* the words that any one number may take */
    integer *registers[SERIES_ROWS];
    accumulator sum;
    uint64_t *division_space;
    void *memory;
} machine;

static machine new_machine(const circuit *c, int rows, int capacity) {
    size_t slots = c->constant_count + c->registers, results = c->registers - c->inputs;
    size_t words = (rows * results + 2 + 3) * capacity;
    integer *slot = allocate(rows * slots * sizeof(integer) + words * sizeof(uint64_t));
    uint64_t *next = (uint64_t *)(slot + rows * slots);
    machine m = {capacity, {0}, {{next, next + capacity}, 0}, next + 2 * capacity, slot};
    next += (2 + 3) * capacity;
    for (int row = 0; row < rows; row++, slot += slots) {
        integer *registers = m.registers[row] = slot + c->constant_count;
        uint64_t *constants = c->constants;
        for (int i = 1; i <= c->constant_count; i++) registers[-i] = unpack(&constants);
        for (int i = c->inputs; i < c->registers; i++, next += capacity) registers[i].words = next;
    }
    return m;
}

/* The operands are a divisor, a count, and that many pairs of factors. */
static outcome combine(machine *m, integer *registers, int result, const int32_t *operands) {
    const integer *divisor = operands[0] == NO_DIVISOR ? NULL : &registers[operands[0]];
    const int32_t *first = operands + 2, *end = first + 2 * operands[1];
    int size = 0;
    for (const int32_t *pair = first; pair < end; pair += 2) {
        int product = registers[pair[0]].size + registers[pair[1]].size;
        if (product > size) size = product;
    }
    if (size >= m->capacity || (divisor && divisor->size > m->capacity)) return OUT_OF_ROOM;
    clear(&m->sum, size + 1);
    for (const int32_t *pair = first; pair < end; pair += 2)
        add_product(&m->sum, &registers[pair[0]], &registers[pair[1]]);
    integer sum = total(&m->sum);
    if (divisor)
        divide(&registers[result], &sum, divisor, m->division_space);
    else
        copy_integer(&registers[result], &sum);
    return DONE;
}

static outcome run(const circuit *c, machine *m, uint64_t *stream, const int64_t *starts,
                   const int64_t *exponents, matrix table) {
    int rows = table.rows, next = c->inputs, column = 0;
    series_row series[SERIES_ROWS];
    for (int row = 0; row < rows; row++) {
        series[row] = (series_row){.given = stream + starts[row]};
        for (int i = 0; i < c->inputs; i++) m->registers[row][i] = unpack(&series[row].given);
    }
    outcome status = DONE;
    for (const int32_t *code = c->code; status == DONE && code < c->code + c->length;) {
        switch (*code++) {
            case COMBINE:
                for (int row = 0; status == DONE && row < rows; row++)
                    status = combine(m, m->registers[row], next, code);
                code += 2 + 2 * code[1];
                next++;
                break;
            case SUM_SERIES:
                for (int i = 0; i <= SERIES_ORDER; i++)
                    for (int j = 0; j < SERIES_DIFFERENCES; j++, code++)
                        for (int row = 0; row < rows; row++)
                            series[row].differences[i][j] = &m->registers[row][*code];
                for (int row = 0; row < rows; row++) series[row].sums = &m->registers[row][next];
                status = sum_series(series, rows, m->capacity, &m->sum);
                next += SERIES_SUMS;
                break;
            case OUTPUT:
                for (int row = 0; row < rows; row++) {
                    const integer *x = &m->registers[row][*code];
                    bf_from_words(entry(table, row, column), x->negative ? -1 : 1, x->words,
                                  x->size, exponents[row] + series[row].exponent,
                                  limbs_for(table.bits));
                }
                code++;
                column++;
        }
    }
    return status;
}

/* Row i of the table gets the outputs, times 2^exponents[i], for the inputs and first terms that
 * begin at word starts[i] of `stream`. Returns false if a series does not end. */
EXPORT bool run_circuit(circuit c, uint64_t *stream, const int64_t *starts,
                        const int64_t *exponents, matrix table) {
    RETURN_IF_OUT_OF_MEMORY(false);
    int most = table.rows < SERIES_ROWS ? table.rows : SERIES_ROWS;
    machine m = new_machine(&c, most, limbs_for(table.bits) + 16);
    outcome status = DONE;
    for (ptrdiff_t first = 0; first < table.rows && status != ENDLESS;) {
        int rows = table.rows - first < most ? table.rows - first : most;
        status = run(&c, &m, stream, starts + first, exponents + first,
                     part(table, first, 0, rows, c.outputs));
        if (status == OUT_OF_ROOM) {
            release(m.memory);
            m = new_machine(&c, most, 2 * m.capacity);
        } else {
            first += rows;
        }
    }
    release(m.memory);
    return status == DONE;
}
