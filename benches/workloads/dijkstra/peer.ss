;; Shortest paths from 8 sources on an N x N torus with pseudo-random weights. Places are (row . column)
;; keys of hash tables, and the frontier is a persistent leftist heap. Prints the sum of all the distances
;; and the greatest.
(import (chezscheme))

(define-record-type node (nongenerative) (sealed #t) (fields rank priority item left right))

(define (rank heap) (if heap (node-rank heap) 0))

(define (rebuild top b)
  (let ([a (node-left top)] [priority (node-priority top)] [item (node-item top)])
    (if (fx>= (rank a) (rank b))
        (make-node (fx+ (rank b) 1) priority item a b)
        (make-node (fx+ (rank a) 1) priority item b a))))

(define (meld a b)
  (cond
    [(not a) b]
    [(not b) a]
    [(fx<= (node-priority a) (node-priority b)) (rebuild a (meld (node-right a) b))]
    [else (rebuild b (meld a (node-right b)))]))

(define (insert heap priority item) (meld (make-node 1 priority item #f #f) heap))

;; equal-hash gives pairs of small numbers too few different hashes.
(define (make-place-table)
  (make-hashtable (lambda (place) (fx+ (fx* (car place) 40503) (cdr place)))
                  (lambda (a b) (and (fx= (car a) (car b)) (fx= (cdr a) (cdr b))))))

(define (torus n)
  (let ([graph (make-place-table)] [x 42] [steps `((0 . 1) (1 . 0) (0 . ,(fx- n 1)) (,(fx- n 1) . 0))])
    (do ([row 0 (fx+ row 1)]) ((fx= row n) graph)
      (do ([column 0 (fx+ column 1)]) ((fx= column n))
        (let ([add (lambda (edges step)
                     (set! x (fxremainder (fx* x 48271) 2147483647))
                     (let ([target (cons (fxremainder (fx+ row (car step)) n)
                                         (fxremainder (fx+ column (cdr step)) n))])
                       (cons (cons target (fx+ 1 (fxremainder x 100))) edges)))])
          (hashtable-set! graph (cons row column) (fold-left add '() steps)))))))

(define (distances graph source)
  (let ([best (make-place-table)])
    (hashtable-set! best source 0)
    (let visit ([heap (insert #f 0 source)])
      (if (not heap)
          best
          (let ([distance (node-priority heap)]
                [place (node-item heap)]
                [frontier (meld (node-left heap) (node-right heap))])
            (define (relax frontier edge)
              (let ([target (car edge)] [through (fx+ distance (cdr edge))])
                (if (fx< through (hashtable-ref best target (most-positive-fixnum)))
                    (begin (hashtable-set! best target through) (insert frontier through target))
                    frontier)))
            (if (fx> distance (hashtable-ref best place #f))
                (visit frontier)
                (visit (fold-left relax frontier (hashtable-ref graph place #f)))))))))

(let* ([n (string->number (cadr (command-line)))] [graph (torus n)] [total 0] [greatest 0])
  (do ([i 0 (fx+ i 1)]) ((fx= i 8))
    (vector-for-each
     (lambda (distance) (set! total (fx+ total distance)) (set! greatest (fxmax greatest distance)))
     (hashtable-values (distances graph (cons (fxquotient (fx* i n) 8) (fxquotient (fx* i n) 16))))))
  (printf "~d\n~d\n" total greatest))
