"""The bridge to the scoring kernels. bcibench.scoring.linear allocates what is passed."""

from libc.stdint cimport int8_t, int64_t

from bcibench import simd


cdef extern from "scoring.h" nogil:
    ctypedef struct Values:
        const double *rows
        Py_ssize_t row_stride
        int width
        const int64_t *index
        Py_ssize_t index_stride, n_trials, n_times

    ctypedef struct Permuted:
        const double *weights
        const int64_t *model_of
        const int64_t *labels
        int n_sets, n_models, n_classes
        bint by_time

    bint tally_votes(int, const Values *, const Permuted *, int64_t *)
    bint sum_moments(int, const Values *, const int64_t *, int, const double *, double *)
    bint cast_votes(int, const Values *, const int64_t *, int, int, const double *, int8_t *)


cdef Values describe(const double[:, :] rows, const int64_t[:, :] index) except *:
    if (rows.shape[1] > 1 and rows.strides[1] != 8) or (index.shape[1] > 1 and index.strides[1] != 8):
        raise ValueError("The kernels need contiguous rows.")
    cdef Values values
    values.rows, values.row_stride, values.width = &rows[0, 0], rows.strides[0] // 8, rows.shape[1]
    values.index, values.index_stride = &index[0, 0], index.strides[0] // 8
    values.n_trials = index.shape[0]
    values.n_times = index.shape[1] if rows.shape[0] else 0
    return values


def accumulate(rows, index, const int64_t[::1] groups, const double[::1] centre, double[:, :, ::1] sums):
    cdef Values values = describe(rows, index)
    cdef int level = simd.level()
    cdef bint done
    with nogil:
        done = sum_moments(level, &values, &groups[0], sums.shape[0], &centre[0], &sums[0, 0, 0])
    if not done:
        raise MemoryError


def vote(
    rows, index, const int64_t[::1] model_of, const double[:, :, :, ::1] weights, int8_t[:, :, ::1] votes
):
    cdef Values values = describe(rows, index)
    cdef int level = simd.level(), n_sets = weights.shape[1], n_classes = weights.shape[3]
    cdef bint done
    if weights.shape[2] != values.width + 1:
        raise ValueError("The weights do not fit the values.")
    with nogil:
        done = cast_votes(
            level, &values, &model_of[0], n_sets, n_classes, &weights[0, 0, 0, 0], &votes[0, 0, 0]
        )
    if not done:
        raise MemoryError


def tally(
    rows,
    index,
    const double[:, :, :, ::1] weights,
    const int64_t[:, ::1] model_of,
    const int64_t[:, ::1] labels,
    int64_t[:, :, :, ::1] counts,
):
    cdef Values values = describe(rows, index)
    cdef int level = simd.level()
    cdef Permuted sets
    cdef bint done
    if weights.shape[2] != values.width + 1:
        raise ValueError("The weights do not fit the values.")
    if not values.n_times:
        return
    sets.weights, sets.model_of, sets.labels = &weights[0, 0, 0, 0], &model_of[0, 0], &labels[0, 0]
    sets.n_sets, sets.n_models, sets.n_classes = weights.shape[0], weights.shape[1], weights.shape[3]
    sets.by_time = counts.shape[1] > 1
    with nogil:
        done = tally_votes(level, &values, &sets, &counts[0, 0, 0, 0])
    if not done:
        raise MemoryError


def count(const int8_t[:, ::1] votes, const int64_t[::1] labels, int64_t[:, :, ::1] counts):
    cdef Py_ssize_t trial, time
    cdef int64_t label
    with nogil:
        for trial in range(votes.shape[0]):
            label = labels[trial]
            if label >= 0:
                for time in range(votes.shape[1]):
                    if votes[trial, time] >= 0:
                        counts[time, label, votes[trial, time]] += 1
