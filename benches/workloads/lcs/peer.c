#include <stdio.h>
#include <stdlib.h>
enum { LENGTH = 2000 };

static long *sequence(long *seed) {
    long *letters = malloc(LENGTH * sizeof *letters);
    for (long i = 0; i < LENGTH; i++) letters[i] = (*seed = *seed * 48271 % 2147483647) % 4;
    return letters;
}

static long longest(const long *a, long rows, const long *b, long columns) {
    long *above = calloc(columns + 1, sizeof *above), *row = calloc(columns + 1, sizeof *row);
    for (long i = 0; i < rows; i++) {
        for (long j = 0; j < columns; j++)
            row[j + 1] = a[i] == b[j] ? above[j] + 1 : above[j + 1] > row[j] ? above[j + 1] : row[j];
        long *spare = above;
        above = row, row = spare;
    }
    long length = above[columns];
    free(above), free(row);
    return length;
}

int main(int argc, char **argv) {
    long n = atol(argv[1]), seed = 42, total = 0;
    for (long round = 0; round < n; round++) {
        long *a = sequence(&seed), *b = sequence(&seed);
        total += longest(a, LENGTH, b, LENGTH);
        free(a), free(b);
    }
    printf("%ld\n", total);
}
