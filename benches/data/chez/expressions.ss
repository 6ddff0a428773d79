(import (chezscheme))
;; A node is a vector with its tag first.
(define (grow depth seed)
  (if (= depth 0)
      (if (= (remainder seed 3) 0) (vector 'number (remainder seed 100)) (vector 'variable))
      (let ([less (- depth 1)]
            [a (remainder (* seed 48271) 2147483647)]
            [b (remainder (* seed 16807) 2147483647)])
        (case (remainder seed 5)
          [(0) (vector 'minus (grow less a) (grow less b))]
          [(1) (vector 'times (grow less a) (grow less b))]
          [(2) (vector 'unless (grow less a) (grow less b) (grow less (+ a b)))]
          [else (vector 'plus (grow less a) (grow less b))]))))
(define (evaluate e x)
  (define-syntax part (syntax-rules () [(_ at) (evaluate (vector-ref e at) x)]))
  (case (vector-ref e 0)
    [(variable) x]
    [(number) (vector-ref e 1)]
    [(plus) (+ (part 1) (part 2))]
    [(minus) (let ([a (part 1)] [b (part 2)]) (if (< a b) 0 (- a b)))]
    [(times) (remainder (* (part 1) (part 2)) 65521)]
    [else (if (= (part 1) 0) (part 2) (part 3))]))
(define (main n)
  (let ([e (grow 11 4)])
    (let loop ([x 0] [sum 0]) (if (= x n) sum (loop (+ x 1) (+ sum (evaluate e x)))))))
(printf "~a\n" (apply main (map string->number (command-line-arguments))))
