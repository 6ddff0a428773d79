(import (chezscheme))
(define (numbers n seed)
  (if (= n 0) '() (cons seed (numbers (- n 1) (remainder (* seed 48271) 2147483647)))))
(define (digest xs sum)
  (if (null? xs) sum (digest (cdr xs) (remainder (+ (* 31 sum) (car xs)) 1000000007))))
(define (halves xs)
  (if (or (null? xs) (null? (cdr xs)))
      (values xs '())
      (let-values ([(left right) (halves (cddr xs))])
        (values (cons (car xs) left) (cons (cadr xs) right)))))
(define (merge-two xs ys)
  (cond [(null? xs) ys]
        [(null? ys) xs]
        [(<= (car xs) (car ys)) (cons (car xs) (merge-two (cdr xs) ys))]
        [else (cons (car ys) (merge-two xs (cdr ys)))]))
(define (merge-sort xs)
  (if (or (null? xs) (null? (cdr xs)))
      xs
      (let-values ([(left right) (halves xs)])
        (merge-two (merge-sort left) (merge-sort right)))))
(define (main n) (digest (merge-sort (numbers n 1)) 0))
(printf "~a\n" (apply main (map string->number (command-line-arguments))))
