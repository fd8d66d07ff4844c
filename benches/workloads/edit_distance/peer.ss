;; Levenshtein distances between pseudo-random sequences over four letters: one of each length up to N
;; against one of length N, each in a whole table of rows. Prints the sum of the distances.
(import (chezscheme))

(define seed 42)

(define (sequence size)
  (let ([letters (make-fxvector size)])
    (do ([i 0 (fx+ i 1)]) ((fx= i size) letters)
      (set! seed (fxremainder (fx* seed 48271) 2147483647))
      (fxvector-set! letters i (fxremainder seed 4)))))

(define (distance a b)
  (let* ([rows (fxvector-length a)] [columns (fxvector-length b)] [table (make-vector (fx+ rows 1))])
    (define (at i j) (fxvector-ref (vector-ref table i) j))
    (define (put! i j value) (fxvector-set! (vector-ref table i) j value))
    (do ([i 0 (fx+ i 1)]) ((fx> i rows))
      (vector-set! table i (make-fxvector (fx+ columns 1) 0))
      (put! i 0 i))
    (do ([j 0 (fx+ j 1)]) ((fx> j columns)) (put! 0 j j))
    (do ([i 1 (fx+ i 1)]) ((fx> i rows) (at rows columns))
      (do ([j 1 (fx+ j 1)]) ((fx> j columns))
        (let ([cost (if (fx= (fxvector-ref a (fx- i 1)) (fxvector-ref b (fx- j 1))) 0 1)]
              [gap (fx+ (fxmin (at (fx- i 1) j) (at i (fx- j 1))) 1)])
          (put! i j (fxmin gap (fx+ (at (fx- i 1) (fx- j 1)) cost))))))))

(let ([n (string->number (cadr (command-line)))])
  (let loop ([size 1] [total 0])
    (if (fx> size n)
        (printf "~d\n" total)
        (let* ([a (sequence size)] [b (sequence n)])
          (loop (fx+ size 1) (fx+ total (distance a b)))))))
