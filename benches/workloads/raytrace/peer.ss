;; Traces an N x N picture of nine spheres on a plane, with shadows and three reflections.
;; Prints the mean of each colour channel.
(import (chezscheme))

(define-record-type (v vec v?) (nongenerative) (sealed #t) (fields x y z))
(define-record-type ray (nongenerative) (sealed #t) (fields origin direction))
(define-record-type sphere (nongenerative) (sealed #t) (fields centre radius))
(define-record-type plane (nongenerative) (sealed #t) (fields normal offset))
(define-record-type object (nongenerative) (sealed #t) (fields shape colour shine))

(define (add a b) (vec (fl+ (v-x a) (v-x b)) (fl+ (v-y a) (v-y b)) (fl+ (v-z a) (v-z b))))
(define (sub a b) (vec (fl- (v-x a) (v-x b)) (fl- (v-y a) (v-y b)) (fl- (v-z a) (v-z b))))
(define (scale a k) (vec (fl* (v-x a) k) (fl* (v-y a) k) (fl* (v-z a) k)))
(define (dot a b) (fl+ (fl* (v-x a) (v-x b)) (fl* (v-y a) (v-y b)) (fl* (v-z a) (v-z b))))
(define (unit a) (scale a (fl/ 1.0 (flsqrt (dot a a)))))
(define light (unit (vec -1.0 2.0 -1.0)))

(define (intersect shape ray)
  (let ([distance
         (if (sphere? shape)
             (let* ([to (sub (sphere-centre shape) (ray-origin ray))]
                    [along (dot to (ray-direction ray))]
                    [radius (sphere-radius shape)]
                    [square (fl+ (fl- (fl* along along) (dot to to)) (fl* radius radius))])
               (if (fl< square 0.0) -1.0 (fl- along (flsqrt square))))
             (let ([normal (plane-normal shape)])
               (fl/ (fl- (plane-offset shape) (dot normal (ray-origin ray)))
                    (dot normal (ray-direction ray)))))])
    (and (fl< 1e-6 distance 1e6) distance)))

(define (nearest scene ray)
  (fold-left (lambda (best object)
               (let ([distance (intersect (object-shape object) ray)])
                 (if (and distance (or (not best) (fl< distance (car best)))) (cons distance object) best)))
             #f scene))

(define (trace-ray scene ray depth)
  (let ([hit (nearest scene ray)] [heading (ray-direction ray)])
    (if (not hit)
        (vec 0.2 0.3 0.5)
        (let* ([object (cdr hit)]
               [shape (object-shape object)]
               [origin (add (ray-origin ray) (scale heading (car hit)))]
               [normal (if (sphere? shape) (unit (sub origin (sphere-centre shape))) (plane-normal shape))]
               [to-light (make-ray origin light)]
               [facing (dot normal light)]
               [dark? (or (fl< facing 0.0)
                          (exists (lambda (other) (intersect (object-shape other) to-light)) scene))]
               [colour (scale (object-colour object) (if dark? 0.1 (fl+ 0.1 facing)))])
          (if (fx= depth 0)
              colour
              (let ([bounce (make-ray origin (sub heading (scale normal (fl* 2.0 (dot normal heading)))))])
                (add colour (scale (trace-ray scene bounce (fx- depth 1)) (object-shine object)))))))))

(define (ball i)
  (let ([column (fixnum->flonum (fxremainder i 3))] [row (fixnum->flonum (fxquotient i 3))])
    (make-object (make-sphere (vec (fl- (fl* 2.5 column) 2.5) 0.0 (fl+ 4.0 (fl* 2.5 row))) 1.0)
                 (vec (fl* 0.3 column) (fl* 0.3 row) 0.5)
                 0.5)))

(let* ([n (string->number (cadr (command-line)))]
       [size (fixnum->flonum n)]
       [scene (cons (make-object (make-plane (vec 0.0 1.0 0.0) -1.0) (vec 0.6 0.6 0.6) 0.2) (map ball (iota 9)))]
       [total (vec 0.0 0.0 0.0)])
  (do ([row 0 (fx+ row 1)]) ((fx= row n))
    (do ([column 0 (fx+ column 1)]) ((fx= column n))
      (let ([direction (unit (vec (fl- (fl/ (fixnum->flonum column) size) 0.5)
                                  (fl- 0.2 (fl/ (fixnum->flonum row) size))
                                  0.8))])
        (set! total (add total (trace-ray scene (make-ray (vec 0.0 2.0 -1.0) direction) 3))))))
  (let ([mean (scale total (fl/ 1e9 (fl* size size)))])
    (for-each (lambda (channel) (printf "~d\n" (flonum->fixnum channel)))
              (list (v-x mean) (v-y mean) (v-z mean)))))
