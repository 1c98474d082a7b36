/* Fills one block of a bucket. Included once for each type, with ENTRY and TYPED defined.
 *
 * The rows of a block differ only in their low bits. `high` stands for the others, which they share. */

static inline void TYPED(add_capped)(ENTRY *sums, const ENTRY *terms, int32_t rows, ENTRY cap) {
    for (int32_t row = 0; row < rows; row++) {
        const ENTRY total = (ENTRY)(sums[row] + terms[row]);
        sums[row] = total < cap ? total : cap;
    }
}

static inline void TYPED(add_tables)(const sos_bucket *bucket, const uint16_t *places, int64_t high, ENTRY *sums) {
    const int32_t rows = block_rows(bucket);
    const int64_t low_bits = rows - 1;
    ENTRY gathered[BLOCK];
    for (int32_t table = 0; table < bucket->table_count; table++) {
        const int64_t mask = bucket->table_masks[table];
        const ENTRY *terms = (const ENTRY *)bucket->tables[table] + extract_bits(high, mask);
        const int is_contiguous = (mask & low_bits) == low_bits;
        if (!is_contiguous) {
            const uint16_t *place = places + (size_t)table * (size_t)rows;
            for (int32_t row = 0; row < rows; row++) gathered[row] = terms[place[row]];
            terms = gathered;
        }
        TYPED(add_capped)(sums, terms, rows, (ENTRY)bucket->cap);
    }
}

static inline void TYPED(add_clauses)(const sos_bucket *bucket, int64_t high, ENTRY *sums) {
    const int32_t rows = block_rows(bucket);
    const int64_t low_bits = rows - 1;
    ENTRY costs[BLOCK];
    for (int32_t clause = 0; clause < bucket->clause_count; clause++) {
        const int64_t mask = bucket->clause_masks[clause];
        const int64_t falsifying = bucket->falsifying[clause];
        assert((falsifying & ~mask) == 0 && bucket->weights[clause] <= bucket->cap);
        const int holds_in_all_rows = ((high ^ falsifying) & mask & ~low_bits) != 0;
        if (holds_in_all_rows) continue;
        /* Rows are counted in 16 bits, so that a vector holds more of them. */
        const int16_t low_mask = (int16_t)(mask & low_bits);
        const int16_t low_falsifying = (int16_t)(falsifying & low_bits);
        const ENTRY weight = (ENTRY)bucket->weights[clause];
        for (int16_t row = 0; row < (int16_t)rows; row++) costs[row] = (row & low_mask) == low_falsifying ? weight : 0;
        TYPED(add_capped)(sums, costs, rows, (ENTRY)bucket->cap);
    }
}

static void TYPED(fill_block)(const sos_bucket *bucket, const uint16_t *places, int64_t block) {
    const int32_t rows = block_rows(bucket);
    const int64_t first_row = block * rows;
    ENTRY sums[2][BLOCK]; /* by the value of the variable that is eliminated */
    for (int64_t value = 0; value < 2; value++) {
        const int64_t high = first_row | (value << bucket->width);
        memset(sums[value], 0, (size_t)rows * sizeof(ENTRY));
        TYPED(add_tables)(bucket, places, high, sums[value]);
        TYPED(add_clauses)(bucket, high, sums[value]);
    }
    ENTRY *least = (ENTRY *)bucket->least + first_row;
    uint8_t chosen[BLOCK] = {0};
    for (int32_t row = 0; row < rows; row++) {
        const ENTRY if_false = sums[0][row], if_true = sums[1][row];
        chosen[row] = if_true < if_false;
        least[row] = if_true < if_false ? if_true : if_false;
    }
    for (int32_t row = 0; row < rows; row += 8) bucket->choices[(first_row + row) / 8] = packed_bits(chosen + row);
}

#undef ENTRY
#undef TYPED
