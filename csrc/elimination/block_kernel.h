/* Fills one block of a bucket. Included once for each type, with FILL_BLOCK and ENTRY defined. */

static void FILL_BLOCK(const sos_bucket *bucket, const uint16_t *places, int64_t block) {
    const int32_t rows = block_rows(bucket);
    const ENTRY cap = (ENTRY)bucket->cap;
    ENTRY sums[2][BLOCK], gathered[BLOCK];
    for (int64_t value = 0; value < 2; value++) {
        const int64_t high = block * rows | value << bucket->width;
        ENTRY *sum = sums[value];
        memset(sum, 0, (size_t)rows * sizeof *sum);
        for (int32_t at = 0; at < bucket->table_count + bucket->clause_count; at++) {
            const ENTRY *terms = gathered;
            if (at < bucket->table_count) {
                const int64_t mask = bucket->table_masks[at];
                const ENTRY *table = (const ENTRY *)bucket->tables[at] + extract_bits(high, mask);
                const uint16_t *place = places + (size_t)at * (size_t)rows;
                if ((mask & (rows - 1)) == rows - 1)
                    terms = table;
                else
                    for (int32_t row = 0; row < rows; row++) gathered[row] = table[place[row]];
            } else {
                const int32_t clause = at - bucket->table_count;
                const int64_t mask = bucket->clause_masks[clause], falsifying = bucket->falsifying[clause];
                if ((high ^ falsifying) & mask & -(int64_t)rows) continue;
                const int16_t tested = (int16_t)(mask & (rows - 1)), wanted = (int16_t)(falsifying & (rows - 1));
                const ENTRY weight = (ENTRY)bucket->weights[clause];
                for (int16_t row = 0; row < (int16_t)rows; row++) gathered[row] = (row & tested) == wanted ? weight : 0;
            }
            for (int32_t row = 0; row < rows; row++) {
                const ENTRY total = (ENTRY)(sum[row] + terms[row]);
                sum[row] = total < cap ? total : cap;
            }
        }
    }
    ENTRY *least = (ENTRY *)bucket->least + block * rows;
    uint8_t chosen[BLOCK] = {0};
    for (int32_t row = 0; row < rows; row++) {
        chosen[row] = sums[1][row] < sums[0][row];
        least[row] = sums[1][row] < sums[0][row] ? sums[1][row] : sums[0][row];
    }
    for (int32_t row = 0; row < rows; row += 8) bucket->choices[(block * rows + row) / 8] = packed_bits(chosen + row);
}

#undef FILL_BLOCK
#undef ENTRY
