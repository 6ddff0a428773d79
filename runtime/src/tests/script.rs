//! Makes up the steps of a scenario.

use fastrand::Rng;

use super::literal::{HAND, Literal, Look, Step};

pub struct Script {
    random: Rng,
    weights: [u32; 6],
    /// How often it acts as the reader of a choice function whose head is in the first slot.
    reads: f32,
    /// The rest of such an act, last step first.
    planned: Vec<Step>,
}

impl Script {
    pub fn new(mut random: Rng) -> Script {
        Script {
            weights: [3..6, 5..12, 0..3, 2..5, 1..4, 1..5].map(|range| random.u32(range)),
            reads: random.choice([0.0, 0.0, 0.6, 0.95]).unwrap(),
            planned: Vec::new(),
            random,
        }
    }

    pub fn next(&mut self, literal: &Literal, number: u64) -> Step {
        let hand = std::array::from_fn(|slot| literal.look(slot, 1));
        if self.planned.is_empty() && self.random.f32() < self.reads {
            self.planned = read(&mut self.random, &hand[0], number);
            self.planned.reverse();
        }
        let any = || any_step(&mut self.random, self.weights, &hand, number);
        self.planned.pop().unwrap_or_else(any)
    }
}

/// Each cell of the stream holds the next, and mostly the continuation that takes its guess back.
fn read(random: &mut Rng, head: &Look, number: u64) -> Vec<Step> {
    let walk = |steps, into| Step::Walk {
        cell: 0,
        steps,
        into,
    };
    let force = Step::Force {
        cell: 1,
        into: [1, 2],
    };
    let tail = Step::Make {
        into: 1,
        held: [3, 3],
    };
    let give = |to, held| Step::Return { to, number, held };
    match (head, random.u8(..9)) {
        (Look::Nothing | Look::Continuation, _) => vec![Step::Make {
            into: 0,
            held: [3, 3],
        }],
        (_, 0..4) => vec![
            walk(99, 1),
            force,
            tail,
            Step::Capture { into: 2 },
            give(None, [1, 2]),
        ],
        (_, 4..6) => vec![walk(random.usize(1..16), random.usize(1..3))],
        // Cells that keep no continuation can be final, and share a position.
        (_, 6) => [walk(99, 1), force, tail, give(None, [1, 3])].repeat(random.usize(2..5)),
        _ => {
            let answer = [1, random.choice([0, 2, 3, 3]).unwrap()];
            vec![
                walk(random.usize(..16), 1),
                force,
                tail,
                give(Some(2), answer),
            ]
        }
    }
}

/// Mostly reads slots that hold something and writes those that do not, so that little is lost, and
/// aims forces at cells and throws at continuations. The proportions vary by scenario.
fn any_step(random: &mut Rng, weights: [u32; 6], hand: &[Look; HAND], number: u64) -> Step {
    let mut slot = |wanted: fn(&Look) -> bool| {
        let start = random.usize(..HAND);
        let found = (start..start + HAND).find(|index| wanted(&hand[index % HAND]));
        found.filter(|_| random.u8(..8) > 0).unwrap_or(start) % HAND
    };
    let into = [(); 2].map(|()| slot(|look| *look == Look::Nothing));
    let held = [
        slot(|look| matches!(look, Look::Unfilled | Look::Filled(..))),
        slot(match number % 2 {
            0 => |look| *look == Look::Continuation,
            _ => |look| *look != Look::Nothing,
        }),
    ];
    let unfilled = slot(|look| *look == Look::Unfilled);
    let filled = slot(|look| matches!(look, Look::Filled(..)));
    let to = Some(slot(|look| *look == Look::Continuation));
    let (cell, start) = (if random.bool() { unfilled } else { filled }, into[0]);
    let steps = [
        Step::Make { into: start, held },
        Step::Force { cell, into },
        Step::Walk {
            cell: filled,
            steps: random.usize(1..6),
            into: start,
        },
        Step::Capture { into: start },
        Step::Return { to, number, held },
        Step::Return {
            to: None,
            number,
            held,
        },
    ];
    let ticket = random.usize(..weights.iter().sum::<u32>() as usize);
    let tickets = steps.into_iter().zip(weights);
    let mut tickets = tickets.flat_map(|(step, weight)| (0..weight).map(move |_| step));
    tickets.nth(ticket).unwrap()
}
