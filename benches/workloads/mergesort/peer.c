/* 25 rounds of a generic merge sort on a list of N pseudo-random (key, position) pairs:
   all by rising key, then those with an even key by falling position. Prints a hash of each.
   The cells are relinked in place. */
#include <stdio.h>
#include <stdlib.h>

typedef struct { long key, position; } Pair;
typedef struct Cell { Pair item; struct Cell *rest; } Cell;
typedef int Before(const Pair *, const Pair *);

static int key_rises(const Pair *a, const Pair *b) { return a->key < b->key; }
static int position_falls(const Pair *a, const Pair *b) { return a->position > b->position; }

static Cell *merge(Cell *a, Cell *b, Before *before) {
  Cell *head, **link = &head;
  while (a && b) {
    if (before(&b->item, &a->item)) {
      *link = b;
      b = b->rest;
    } else {
      *link = a;
      a = a->rest;
    }
    link = &(*link)->rest;
  }
  *link = a ? a : b;
  return head;
}

static Cell *sort(Cell *items, Before *before) {
  if (!items || !items->rest) return items;
  Cell *left = NULL, *right = NULL;
  while (items) {
    Cell *cell = items;
    items = cell->rest;
    cell->rest = left;
    left = right;
    right = cell;
  }
  return merge(sort(left, before), sort(right, before), before);
}

static long mix(long h, Pair pair) { return (h * 31 + pair.key + pair.position) % 1000000007; }

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  long n = atol(argv[1]), x = 42, all = 0, even = 0;
  for (long round = 0; round < 25; round++) {
    Cell *pairs = NULL;
    for (long position = 0; position < n; position++) {
      x = x * 48271 % 2147483647;
      Cell *cell = malloc(sizeof *cell);
      if (!cell) abort();
      *cell = (Cell){{x % 100000, position}, pairs};
      pairs = cell;
    }
    pairs = sort(pairs, key_rises);
    for (Cell **link = &pairs, *cell; (cell = *link);) {
      all = mix(all, cell->item);
      if (cell->item.key % 2 == 0) link = &cell->rest;
      else {
        *link = cell->rest;
        free(cell);
      }
    }
    for (Cell *cell = sort(pairs, position_falls), *rest; cell; cell = rest) {
      even = mix(even, cell->item);
      rest = cell->rest;
      free(cell);
    }
  }
  printf("%ld\n%ld\n", all, even);
  return 0;
}
