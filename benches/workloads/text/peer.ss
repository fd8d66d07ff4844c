;; Writes N pages of 50 comma-separated orders, and reads each back to make a report with an entry for
;; each order. Prints the total length of the reports and a hash of them.
(import (chezscheme))

(define names '#("apple" "fig" "cherry" "pear" "quince" "plum" "apricot" "lime"))

(define seed 42)
(define (draw limit)
  (set! seed (fxremainder (fx* seed 48271) 2147483647))
  (fxremainder seed limit))

(define (split text separator)
  (let loop ([i (string-length text)] [end (string-length text)] [parts '()])
    (cond
      [(fx= i 0) (cons (substring text 0 end) parts)]
      [(char=? (string-ref text (fx- i 1)) separator)
       (loop (fx- i 1) (fx- i 1) (cons (substring text i end) parts))]
      [else (loop (fx- i 1) end parts)])))

(define (join parts separator)
  (apply string-append (cdr (fold-right (lambda (part rest) (cons* separator part rest)) '() parts))))

(define (trim text)
  (let loop ([start 0] [end (string-length text)])
    (cond
      [(fx= start end) ""]
      [(char-whitespace? (string-ref text start)) (loop (fx+ start 1) end)]
      [(char-whitespace? (string-ref text (fx- end 1))) (loop start (fx- end 1))]
      [else (substring text start end)])))

(define (order)
  (let* ([name (vector-ref names (draw 8))] [count (draw 100)] [price (draw 100000)])
    (string-append name ", " (number->string count) ", " (number->string price))))

(define (orders count)
  (if (fx= count 0) '() (let ([first (order)]) (cons first (orders (fx- count 1))))))

(define (summarise line)
  (let* ([parts (map trim (split line #\,))]
         [cost (fx* (string->number (cadr parts)) (string->number (caddr parts)))])
    (string-append (string-upcase (car parts)) ": " (number->string cost))))

(define (checksum text start)
  (do ([i 0 (fx+ i 1)]
       [h start (fxand (fx+ (fx* h 31) (char->integer (string-ref text i))) #x3FFFFFFF)])
      ((fx= i (string-length text)) h)))

(let loop ([left (string->number (cadr (command-line)))] [total 0] [h 0])
  (if (fx= left 0)
      (printf "~d\n~d\n" total h)
      (let* ([page (join (orders 50) "\n")]
             [report (join (map summarise (split page #\newline)) "; ")])
        (loop (fx- left 1) (fx+ total (string-length report)) (checksum report h)))))
