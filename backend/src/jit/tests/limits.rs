use std::time::Duration;

use super::{Error, deep_recursion, run_within};
use crate::{Limits, Stop};

/// Each goes on for ever in a different way.
const ENDLESS: [&str; 5] = [
    "entry f0 control f0 main() { b0: jump b1  b1: jump b1 }",
    "entry f0 control f0 main() { b0: v0 = closure f1[]  tail v0(v0) }
     control f1 again v0[](v1) { b0: tail v1(v0) }",
    "entry f0 control f0 main() { b0: v0 = tuple(1)  jump b1(v0)
     b1(v1): v2 = field 0 v1  v3 = tuple(v2)  if v2 = 0 then b2 else b1(v3)  b2: halt 0 }",
    "entry f0 control f0 main() { b0: call f1(200) halt 0 }
     pure(0) f1 fork(v0) { b0: if v0 = 0 then b1 else b2  b1: return
     b2: v1 = v0 - 1  call f1(v1)  call f1(v1)  return }",
    "entry f0 control f0 main() { b0: jump b1(18446744073709551616)
     b1(v0): v1 = v0 + 1  if v1 = 0 then b2 else b1(v1)  b2: halt 0 }",
];

fn stops(text: &str, limits: &Limits, reason: Stop) {
    assert_eq!(
        run_within(text, limits),
        Err(Error::Stopped(reason)),
        "{text}"
    );
}

fn memory(bytes: usize) -> Limits {
    Limits {
        memory: Some(bytes),
        ..Limits::default()
    }
}

#[test]
fn every_endless_run_times_out() {
    let limits = Limits {
        timeout: Some(Duration::from_millis(15)),
        ..Limits::default()
    };
    for text in ENDLESS {
        stops(text, &limits, Stop::Timeout);
    }
}

#[test]
fn every_endless_run_can_be_interrupted() {
    let limits = Limits::default();
    limits
        .interrupt
        .store(true, std::sync::atomic::Ordering::Relaxed);
    for text in ENDLESS {
        stops(text, &limits, Stop::Interrupted);
    }
}

#[test]
fn the_memory_limit_bounds_the_heap_the_store_and_the_stack() {
    let growing = |link| {
        format!(
            "entry f0 control f0 main() {{ b0: jump b1(0, _)
            b1(v0, v1): v2 = {link}  v3 = v0 + 1  if v3 = 0 then b2 else b1(v3, v2)  b2: halt v1 }}
            control f1 held v0[v1](v2) {{ b0: tail v2(v1) }}"
        )
    };
    let recursion = "entry f0 control f0 main() { b0: v0 = call f1() halt v0 }
        pure(1) f1 down() { b0: v0 = call f1()  v1 = v0 + 1  return v1 }";
    for bytes in [0, 100, 1 << 16, 20 << 20] {
        stops(&growing("tuple(v1)"), &memory(bytes), Stop::Memory);
        stops(&growing("cell f1[v1]"), &memory(bytes), Stop::Memory);
        stops(recursion, &memory(bytes), Stop::Memory);
        stops(&deep_recursion(1 << 40), &memory(bytes), Stop::Memory);
    }
}

#[test]
fn a_small_run_works_under_a_tight_limit_or_a_huge_one() {
    for bytes in [1 << 18, usize::MAX] {
        let limits = Limits {
            timeout: Some(Duration::MAX),
            ..memory(bytes)
        };
        assert_eq!(run_within(&deep_recursion(1000), &limits).unwrap(), "1000");
    }
}

#[test]
fn repeated_squaring_is_refused() {
    let text = "entry f0 control f0 main() { b0: jump b1(0, 2)
        b1(v0, v1): v2 = v1 * v1  v3 = v0 + 1  if v3 = 40 then b2 else b1(v3, v2)  b2: halt v2 }";
    stops(text, &Limits::default(), Stop::NumberTooLarge);
}
