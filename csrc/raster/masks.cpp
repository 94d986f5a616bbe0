#include "raster/masks.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace smooth {

void label_parts(Mask mask, bool diagonal, std::int32_t* labels) {
    // Each run of set cells in a row gets a number, and is joined to the runs that it touches above.
    std::vector<std::int32_t> root{0};
    const auto find = [&](std::int32_t run) {
        while (root[run] != run) run = root[run] = root[root[run]];
        return run;
    };
    const Index reach = diagonal, size = mask.rows * mask.columns;
    std::fill_n(labels, size, 0);
    for (Index start = 0; start < size; start += mask.columns) {
        const bool *row = mask.cells + start, *stop = row + mask.columns;
        for (const bool *begin, *end = row; (begin = std::find(end, stop, true)) != stop;) {
            end = std::find(begin, stop, false);
            const auto run = std::int32_t(root.size());
            root.push_back(run);
            std::fill(labels + (begin - mask.cells), labels + (end - mask.cells), run);
            if (start == 0) continue;
            std::int32_t last = 0;
            for (Index i = std::max<Index>(begin - row - reach, 0);
                 i < std::min<Index>(end - row + reach, mask.columns); ++i) {
                const std::int32_t above = labels[start - mask.columns + i];
                if (above == 0 || above == last) continue;
                const std::int32_t a = find(last = above), b = find(run);
                root[std::max(a, b)] = std::min(a, b);
            }
        }
    }
    std::vector<std::int32_t> number(root.size(), 0);
    for (std::int32_t run = 1, count = 0; run < std::int32_t(root.size()); ++run)
        number[run] = root[run] == run ? ++count : number[find(run)];
    for (Index k = 0; k < size; ++k) labels[k] = number[labels[k]];
}

void grow(Mask mask, double across, double down, bool* grown) {
    // How many cells of a row the ellipse covers on one side, its middle included, by distance in rows.
    const auto far = std::int32_t(mask.rows);
    std::vector<std::int32_t> cover(far + 1, 0), gaps(mask.rows * mask.columns);
    for (std::int32_t gap = 0; gap < far && gap < down; ++gap)
        cover[gap] = std::int32_t(
            std::min(std::ceil(across * std::sqrt(1 - gap / down * gap / down)), double(mask.columns)));

    std::vector<std::int32_t> gap(mask.columns, far);
    for (Index k = 0; k < mask.rows * mask.columns; k += mask.columns)
        for (Index i = 0; i < mask.columns; ++i)
            gaps[k + i] = gap[i] = mask.cells[k + i] ? 0 : std::min(gap[i] + 1, far);
    for (Index k = (mask.rows - 1) * mask.columns; k >= 0; k -= mask.columns) {
        for (Index i = 0; i < mask.columns; ++i) gap[i] = std::min(gap[i] + 1, gaps[k + i]);
        std::int32_t left = 0, right = 0;
        for (Index i = 0; i < mask.columns; ++i)
            grown[k + i] = (right = std::max(right - 1, cover[gap[i]])) > 0;
        for (Index i = mask.columns - 1; i >= 0; --i)
            grown[k + i] |= (left = std::max(left - 1, cover[gap[i]])) > 0;
    }
}

void distances(Mask mask, double* out) {
    // Down each column, and then along each row by the lower envelope of one parabola for each column.
    const Index size = mask.rows * mask.columns, columns = mask.columns;
    for (Index k = 0; k < size; ++k) out[k] = mask.cells[k] ? 0 : k < columns ? HUGE_VAL : out[k - columns] + 1;
    for (Index k = size - columns - 1; k >= 0; --k) out[k] = std::min(out[k], out[k + columns] + 1);
    struct Parabola {
        double centre, height, from;
    };
    std::vector<Parabola> envelope;
    for (double* row = out; row < out + size; row += columns) {
        envelope.clear();
        for (Index i = 0; i < columns; ++i) {
            if (std::isinf(row[i])) continue;
            Parabola next{double(i), row[i] * row[i] + double(i * i), -HUGE_VAL};
            for (; !envelope.empty(); envelope.pop_back()) {
                const Parabola& last = envelope.back();
                next.from = (next.height - last.height) / (2 * (next.centre - last.centre));
                if (next.from > last.from) break;
            }
            envelope.push_back(next);
        }
        for (Index i = 0, k = 0; i < columns && !envelope.empty(); ++i) {
            while (k + 1 < Index(envelope.size()) && envelope[k + 1].from < double(i)) ++k;
            row[i] = std::sqrt(envelope[k].height + double(i) * (double(i) - 2 * envelope[k].centre));
        }
    }
}

}  // namespace smooth
