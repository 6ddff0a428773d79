(import (chezscheme))
(define-record-type node (fields left key right) (nongenerative) (sealed #t))
(define (insert x tree)
  (cond [(not tree) (make-node #f x #f)]
        [(< x (node-key tree)) (make-node (insert x (node-left tree)) (node-key tree) (node-right tree))]
        [(< (node-key tree) x) (make-node (node-left tree) (node-key tree) (insert x (node-right tree)))]
        [else tree]))
(define (holds? x tree)
  (cond [(not tree) #f]
        [(< x (node-key tree)) (holds? x (node-left tree))]
        [(< (node-key tree) x) (holds? x (node-right tree))]
        [else #t]))
(define (main n)
  (let repeats ([n n] [seed 1] [tree #f] [found 0])
    (if (= n 0)
        found
        (let ([x (remainder seed 100000)])
          (repeats (- n 1) (remainder (* seed 48271) 2147483647) (insert x tree)
                   (if (holds? x tree) (+ found 1) found))))))
(printf "~a\n" (apply main (map string->number (command-line-arguments))))
