// Linked into an OCaml 5 program, this prints its collector's pauses at exit, as `tenon run --stats` does. They are in the
// thread's CPU time. A minor collection and a major slice that follows it at once are one pause.
#include <caml/misc.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

// The program has not run in a gap that is shorter than this.
#define GAP_MS 0.005

static double *pauses, began, ended = -1;
static size_t count, capacity;
static int depth;

static double now_ms(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static void begin(void) {
    if (depth++ == 0) began = now_ms();
}

static void end(void) {
    if (--depth > 0) return;
    if (began - ended > GAP_MS) {
        if (count == capacity && !(pauses = realloc(pauses, (capacity = 2 * capacity + 1024) * sizeof *pauses))) abort();
        pauses[count++] = 0;
    }
    ended = now_ms();
    pauses[count - 1] += ended - began;
}

static int descending(const void *left, const void *right) {
    double difference = *(const double *)right - *(const double *)left;
    return (difference > 0) - (difference < 0);
}

__attribute__((constructor)) static void install(void) {
    caml_minor_gc_begin_hook = caml_major_slice_begin_hook = begin;
    caml_minor_gc_end_hook = caml_major_slice_end_hook = end;
}

__attribute__((destructor)) static void report(void) {
    qsort(pauses, count, sizeof *pauses, descending);
    fprintf(stderr, "gc_max_pause_ms: %f\ngc_p999_pause_ms: %f\n", count ? pauses[0] : 0, count ? pauses[count / 1000] : 0);
}
