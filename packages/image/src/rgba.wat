;; RGB to RGBA, four pixels at a step. The input is in the first page of memory, and the output in the second.
(module
  (memory (export "memory") 2)
  (func (export "expand") (param $pixelCount i32) (local $from i32) (local $to i32)
    (loop $next
      (v128.store offset=65536 (local.get $to)
        (i8x16.shuffle 0 1 2 16  3 4 5 16  6 7 8 16  9 10 11 16
          (v128.load (local.get $from))
          (v128.const i32x4 -1 -1 -1 -1)))
      (local.set $from (i32.add (local.get $from) (i32.const 12)))
      (local.set $to (i32.add (local.get $to) (i32.const 16)))
      (br_if $next (i32.lt_u (local.get $to) (i32.shl (local.get $pixelCount) (i32.const 2)))))))
