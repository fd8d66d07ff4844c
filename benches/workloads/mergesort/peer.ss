;; 25 rounds of a generic merge sort on a list of N pseudo-random (key, position) pairs:
;; all by rising key, then those with an even key by falling position. Prints a hash of each.
(import (chezscheme))

(define (next x) (fxremainder (fx* x 48271) 2147483647))

(define (split items left right)
  (if (null? items)
      (values left right)
      (split (cdr items) right (cons (car items) left))))

(define (merge-lists before? a b)
  (cond
    [(null? a) b]
    [(null? b) a]
    [(before? (car b) (car a)) (cons (car b) (merge-lists before? a (cdr b)))]
    [else (cons (car a) (merge-lists before? (cdr a) b))]))

(define (merge-sort before? items)
  (if (or (null? items) (null? (cdr items)))
      items
      (let-values ([(left right) (split items '() '())])
        (merge-lists before? (merge-sort before? left) (merge-sort before? right)))))

(define (checksum pairs start)
  (fold-left (lambda (h v) (fxremainder (fx+ (fx* h 31) v) 1000000007))
             start
             (map (lambda (pair) (fx+ (car pair) (cdr pair))) pairs)))

(define (generate x position pairs)
  (if (fx= position n)
      (values x pairs)
      (let ([x (next x)])
        (generate x (fx+ position 1) (cons (cons (fxremainder x 100000) position) pairs)))))

(define n (string->number (cadr (command-line))))

(let loop ([rounds 25] [x 42] [all 0] [even 0])
  (if (fx= rounds 0)
      (printf "~d\n~d\n" all even)
      (let-values ([(x pairs) (generate x 0 '())])
        (let* ([sorted (merge-sort (lambda (a b) (fx< (car a) (car b))) pairs)]
               [kept (filter (lambda (pair) (fxeven? (car pair))) sorted)])
          (loop (fx- rounds 1)
                x
                (checksum sorted all)
                (checksum (merge-sort (lambda (a b) (fx> (cdr a) (cdr b))) kept) even))))))
