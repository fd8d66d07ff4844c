;; A round-robin scheduler of 100 green threads. Each takes N steps of its own generator, and yields once
;; or twice after each. Prints a hash of the steps in the order taken, and the total of the threads' sums.
;; A thread that yields queues its continuation and enters the next.
(import (chezscheme))

(define front '())
(define back '())
(define trace-hash 0)
(define total 0)

(define (push! item) (set! back (cons item back)))

(define (pop!)
  (when (null? front)
    (set! front (reverse back))
    (set! back '()))
  (and (pair? front)
       (let ([item (car front)]) (set! front (cdr front)) item)))

(define (run)
  (let ([resume (pop!)])
    (if resume (resume #f) (begin (printf "~d\n~d\n" trace-hash total) (exit)))))

(define (spawn! body) (push! (lambda (ignored) (body) (run))))

(define (pause) (call/cc (lambda (resume) (push! resume) (run))))

(define (work id steps)
  (let loop ([left steps] [x (fx+ 42 id)] [sum 0])
    (if (fx= left 0)
        (set! total (fx+ total sum))
        (let ([x (fxremainder (fx* x 48271) 2147483647)])
          (set! trace-hash (fxand (fx+ (fx* trace-hash 31) x) #x3FFFFFFF))
          (pause)
          (when (fx= (fxand x 3) 0) (pause))
          (loop (fx- left 1) x (fx+ sum (fxand x 255)))))))

(let ([n (string->number (cadr (command-line)))])
  (do ([id 0 (fx+ id 1)]) ((fx= id 100))
    (spawn! (lambda () (work id n))))
  (run))
