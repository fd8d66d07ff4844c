;; Parser combinators evaluate 16 pseudo-random arithmetic expressions in turn, N in all, modulo a prime.
;; Prints the total length of their text and a hash of their values.
;; A parser gives (value . end), or #f.
(import (chezscheme))

(define modulus 1000003)

(define (satisfy test?)
  (lambda (text at)
    (and (fx< at (string-length text))
         (let ([c (string-ref text at)]) (and (test? c) (cons c (fx+ at 1)))))))

(define (symbol wanted) (satisfy (lambda (c) (char=? c wanted))))

(define (map-parser p f)
  (lambda (text at) (let ([r (p text at)]) (and r (cons (f (car r)) (cdr r))))))

(define (pair p q)
  (lambda (text at)
    (let* ([a (p text at)] [b (and a (q text (cdr a)))])
      (and b (cons (cons (car a) (car b)) (cdr b))))))

(define (either p q) (lambda (text at) (or (p text at) (q text at))))

(define (many p)
  (lambda (text at)
    (let repeat ([at at] [items '()])
      (let ([r (p text at)])
        (if r (repeat (cdr r) (cons (car r) items)) (cons (reverse items) at))))))

(define (apply-step left step)
  (case (car step)
    [(#\+) (fxremainder (fx+ left (cdr step)) modulus)]
    [(#\-) (fxremainder (fx+ (fx- left (cdr step)) modulus) modulus)]
    [else (fxremainder (fx* left (cdr step)) modulus)]))

(define (chain operand operator)
  (map-parser (pair operand (many (pair operator operand)))
              (lambda (r) (fold-left apply-step (car r) (cdr r)))))

(define expression
  (let* ([nested (lambda (text at) (expression text at))]
         [digit (map-parser (satisfy (lambda (c) (char<=? #\0 c #\9))) (lambda (c) (char- c #\0)))]
         [number (map-parser (pair digit (many digit))
                             (lambda (r) (fold-left (lambda (v d) (fx+ (fx* v 10) d)) (car r) (cdr r))))]
         [group (map-parser (pair (symbol #\() (pair nested (symbol #\)))) (lambda (r) (cadr r)))]
         [term (chain (either number group) (symbol #\*))])
    (chain term (either (symbol #\+) (symbol #\-)))))

(define seed 42)
(define (draw limit)
  (set! seed (fxremainder (fx* seed 48271) 2147483647))
  (fxremainder seed limit))

(define (generate depth)
  (if (fx= depth 0)
      (number->string (draw 1000))
      (let* ([left (generate (fx- depth 1))] [right (generate (fx- depth 1))])
        (case (draw 3)
          [(0) (string-append "(" left "+" right ")")]
          [(1) (string-append left "-" right)]
          [else (string-append left "*" right)]))))

(let ([n (string->number (cadr (command-line)))] [texts (make-vector 16)])
  (do ([i 0 (fx+ i 1)]) ((fx= i 16)) (vector-set! texts i (generate 6)))
  (let loop ([i 0] [total 0] [h 0])
    (if (fx= i n)
        (printf "~d\n~d\n" total h)
        (let ([r (expression (vector-ref texts (fxremainder i 16)) 0)])
          (loop (fx+ i 1) (fx+ total (cdr r)) (fxremainder (fx+ (fx* h 31) (car r)) 1000000007))))))
