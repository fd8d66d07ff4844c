;; Differentiates N pseudo-random expressions twice, and simplifies after each step by rules that
;; give #f when they do not apply. Prints the total size of the results and a hash of the sizes.
;; A term is a fixnum, a symbol, (+ a b), (* a b) or (^ a k).
(import (chezscheme))

(define modulus 10007)

(define (is? operator term) (and (pair? term) (eq? (car term) operator)))

(define (derive term name)
  (if (pair? term)
      (let ([a (cadr term)] [b (caddr term)])
        (case (car term)
          [(+) `(+ ,(derive a name) ,(derive b name))]
          [(*) `(+ (* ,(derive a name) ,b) (* ,a ,(derive b name)))]
          [else `(* (* ,b (^ ,a ,(fx- b 1))) ,(derive a name))]))
      (if (eq? term name) 1 0)))

(define (rewrite term)
  (and (pair? term)
       (let ([a (cadr term)] [b (caddr term)])
         (case (car term)
           [(+) (cond
                  [(and (fixnum? a) (fixnum? b)) (fxremainder (fx+ a b) modulus)]
                  [(eq? a 0) b]
                  [(fixnum? b) `(+ ,b ,a)]
                  [else (and (equal? a b) `(* 2 ,a))])]
           [(*) (cond
                  [(and (fixnum? a) (fixnum? b)) (fxremainder (fx* a b) modulus)]
                  [(eq? a 0) 0]
                  [(eq? a 1) b]
                  [(fixnum? b) `(* ,b ,a)]
                  [(and (fixnum? a) (is? '* b) (fixnum? (cadr b)))
                   `(* ,(fxremainder (fx* a (cadr b)) modulus) ,(caddr b))]
                  [else (and (equal? a b) `(^ ,a 2))])]
           [else (if (eq? b 1) a (and (is? '^ a) `(^ ,(cadr a) ,(fx* (caddr a) b))))]))))

(define (settle term) (let ([next (rewrite term)]) (if next (settle next) term)))

(define (simplify term)
  (if (pair? term)
      (settle (list (car term) (simplify (cadr term)) (simplify (caddr term))))
      term))

(define (size term)
  (cond
    [(not (pair? term)) 1]
    [(is? '^ term) (fx+ 1 (size (cadr term)))]
    [else (fx+ 1 (size (cadr term)) (size (caddr term)))]))

(define seed 42)
(define (draw limit)
  (set! seed (fxremainder (fx* seed 48271) 2147483647))
  (fxremainder seed limit))

(define (generate depth)
  (let ([choice (draw 5)])
    (if (fx= depth 0)
        (case choice [(0 1) 'x] [(2) 'y] [else (draw 4)])
        (let ([a (generate (fx- depth 1))])
          (case choice
            [(0 1) `(+ ,a ,(generate (fx- depth 1)))]
            [(2 3) `(* ,a ,(generate (fx- depth 1)))]
            [else `(^ ,a 3)])))))

(let loop ([left (string->number (cadr (command-line)))] [total 0] [h 0])
  (if (fx= left 0)
      (printf "~d\n~d\n" total h)
      (let ([nodes (size (simplify (derive (simplify (derive (generate 6) 'x)) 'y)))])
        (loop (fx- left 1) (fx+ total nodes) (fxremainder (fx+ (fx* h 31) nodes) 1000000007)))))
