#include <stdio.h>
#include <stdlib.h>
typedef unsigned char u8;

static void grey(const u8 *rgb, u8 *out, long n) {
    for (long i = 0; i < n; i++) out[i] = (77 * rgb[3 * i] + 150 * rgb[3 * i + 1] + 29 * rgb[3 * i + 2]) >> 8;
}

static void blur(const u8 *from, u8 *to, long w) {
    for (long y = 1; y < w - 1; y++)
        for (long x = 1; x < w - 1; x++) {
            int sum = 0;
            for (long dy = -1; dy <= 1; dy++)
                for (long dx = -1; dx <= 1; dx++) sum += from[(y + dy) * w + x + dx];
            to[y * w + x] = sum / 9;
        }
}

int main(int argc, char **argv) {
    long n = atol(argv[1]), w = 256 + n % 2, total = 0;
    u8 *rgb = malloc(3 * w * w), *plain = calloc(w * w, 1), *soft = calloc(w * w, 1);
    for (long i = 0; i < 3 * w * w; i++) rgb[i] = i * 7 % 251;
    for (long round = 0; round < n; round++) {
        rgb[round * 31 % (3 * w * w)] = round;
        grey(rgb, plain, w * w);
        blur(plain, soft, w);
    }
    for (long i = 0; i < w * w; i++) total += soft[i];
    printf("%ld\n", total);
}
