;; A pipe of mutable slots: the sender fills the last one, and the receiver follows from the first.
;; A slot is a box that holds 'empty, 'closed, or a pair of an item and the next slot.
(import (chezscheme))

(define burst 100)

(define (send sent last sender)
  (if (fx< sent last)
      (let ([next (box 'empty)])
        (set-box! sender (cons (fx+ sent 1) next))
        (send (fx+ sent 1) last next))
      sender))

;; The new total, and the slot that holds no item.
(define (drain total receiver)
  (let ([state (unbox receiver)])
    (if (pair? state)
        (drain (fx+ total (car state)) (cdr state))
        (values total receiver))))

(define (pump sent count total sender receiver)
  (let* ([last (fxmin (fx+ sent burst) count)]
         [next (send sent last sender)])
    (when (fx= last count) (set-box! next 'closed))
    (let-values ([(sum rest) (drain total receiver)])
      (if (eq? (unbox rest) 'closed)
          sum
          (pump last count sum next rest)))))

(let ([slot (box 'empty)])
  (printf "~a\n" (pump 0 (string->number (cadr (command-line))) 0 slot slot)))
