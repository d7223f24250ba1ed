"""The bridge to the C kernels. bcibench.kalman.state allocates and checks what is passed."""

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free


cdef extern from "kernels.h" nogil:
    enum: BLOCK

    ctypedef struct Pass:
        bint calibrating
        int p, q1, q2, n_channels
        Py_ssize_t n_samples, n_rows, row_length
        const int64_t *samples

    ctypedef struct Job:
        const double *signal
        double uc
        double *z
        double *Z
        double *V
        double *P
        double *memory
        const double *W
        double *count
        double *sum_z
        double *sum_zz
        double *sum_dd
        double *sum_ee
        double *coefficients
        double *log_errors
        bint diverged

    int c_memory_length "memory_length"(int n, int q1, int q2)
    int c_filters_at_once "filters_at_once"(int level, int n)
    bint run_filters(int level, const Pass *run, Job *jobs, int n_jobs)


VECTOR_BLOCK = BLOCK


def memory_length(int n, int q1, int q2):
    return c_memory_length(n, q1, q2)


def filters_at_once(int level, int n):
    return c_filters_at_once(level, n)


cdef double *start_of(array) except NULL:
    cdef double[::1] flat = array.reshape(-1)
    if not array.flags.c_contiguous:
        raise ValueError("The kernels need contiguous arrays.")
    return &flat[0]


cdef int describe(Job *job, state, const double[:, ::1] signal, double[:, ::1] rows) except -1:
    cdef Py_ssize_t channel = state.channel, n = len(state.z), m = len(state.V)
    job.signal = &signal[channel, 0]
    job.uc = state.uc
    job.z = start_of(state.z)
    job.Z = start_of(state.Z)
    job.V = start_of(state.V)
    job.P = start_of(state.P)
    job.memory = start_of(state.memory)
    if state.sums is None:
        job.W = start_of(state.W)
    else:
        job.count = start_of(state.sums.count)
        job.sum_z = start_of(state.sums.z)
        job.sum_zz = start_of(state.sums.zz)
        job.sum_dd = start_of(state.sums.dd)
        job.sum_ee = start_of(state.sums.ee)
    if rows.shape[0]:
        job.coefficients = &rows[0, channel * n]
        job.log_errors = &rows[0, signal.shape[0] // m * n + channel]
    return 0


def advance(
    int level, model, list states, const double[:, ::1] signal, const int64_t[::1] samples, list rows
):
    cdef Pass run
    cdef int n_jobs = len(states), k
    cdef bint done
    run.calibrating = states[0].sums is not None
    run.p, run.q1, run.q2 = model.p, model.q1, model.q2
    run.n_channels = len(states[0].V)
    run.n_samples = signal.shape[1]
    run.n_rows = samples.shape[0]
    run.samples = &samples[0] if run.n_rows else NULL
    run.row_length = rows[0].shape[1]

    cdef Job *jobs = <Job *> calloc(n_jobs, sizeof(Job))
    if not jobs:
        raise MemoryError
    try:
        for k in range(n_jobs):
            describe(&jobs[k], states[k], signal, rows[k])
        with nogil:
            done = run_filters(level, &run, jobs, n_jobs)
        if not done:
            raise MemoryError
        for k in range(n_jobs):
            states[k].diverged |= jobs[k].diverged
    finally:
        free(jobs)
