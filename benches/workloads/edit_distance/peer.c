/* Levenshtein distances between pseudo-random sequences over four letters: one of each length up to N
   against one of length N, each in a whole table of rows. Prints the sum of the distances. */
#include <stdio.h>
#include <stdlib.h>

static void *zeros(long count, size_t size) {
  void *memory = calloc(count, size);
  if (!memory) abort();
  return memory;
}

static long *sequence(long *seed, long length) {
  long *letters = zeros(length, sizeof *letters);
  for (long i = 0; i < length; i++) {
    *seed = *seed * 48271 % 2147483647;
    letters[i] = *seed % 4;
  }
  return letters;
}

static long min(long a, long b) { return a < b ? a : b; }

static long distance(const long *a, long rows, const long *b, long columns) {
  long **table = zeros(rows + 1, sizeof *table);
  for (long i = 0; i <= rows; i++) {
    table[i] = zeros(columns + 1, sizeof **table);
    table[i][0] = i;
  }
  for (long j = 0; j <= columns; j++) table[0][j] = j;
  for (long i = 1; i <= rows; i++)
    for (long j = 1; j <= columns; j++) {
      long cost = a[i - 1] != b[j - 1];
      long gap = min(table[i - 1][j], table[i][j - 1]) + 1;
      table[i][j] = min(gap, table[i - 1][j - 1] + cost);
    }
  long result = table[rows][columns];
  for (long i = 0; i <= rows; i++) free(table[i]);
  free(table);
  return result;
}

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  long n = atol(argv[1]), seed = 42, total = 0;
  for (long length = 1; length <= n; length++) {
    long *a = sequence(&seed, length);
    long *b = sequence(&seed, n);
    total += distance(a, length, b, n);
    free(a);
    free(b);
  }
  printf("%ld\n", total);
  return 0;
}
