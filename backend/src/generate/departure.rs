//! The passage from the fast [version](super::version) of a function to the general one.
//!
//! The runtime's surplus takes the number of the departure, and then the live variables.

use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Switch;
use dlpaw_runtime::abi::Service;

use super::Code;
use super::body::Body;
use super::limbs::Limbs;
use super::version::Version;
use super::widths::Width;
use crate::ir::{FunctionId, Variable};

impl Body<'_, '_> {
    /// Tests the guesses about variables that have just arrived.
    pub fn confirm(&mut self, variables: impl Iterator<Item = Variable>) {
        let (version, mut tags) = (self.version, None);
        for variable in variables.filter(|&variable| version.widths.is_guessed(variable)) {
            let value = self.operand(&variable.into());
            if version.widths.variable(variable) == Width::Word {
                self.untagged[variable] = Some(self.unbox(value));
            } else {
                tags = Some(tags.map_or(value, |others| self.emitter.ins().bor(others, value)));
            }
        }
        if let Some(tags) = tags {
            let is_big = self.emitter.is_object(tags);
            self.depart_if(is_big);
        }
    }

    pub fn depart_if(&mut self, condition: Value) {
        debug_assert!(self.version.departures.contains_key(&self.stretch));
        let departure = self.departures.entry(self.stretch);
        let departure = *departure.or_insert_with(|| self.emitter.cold_block());
        self.emitter.leave_if(condition, departure);
    }

    /// Fills the blocks that [`Body::depart_if`] has left for.
    pub fn depart(&mut self, id: FunctionId) {
        let version = self.version;
        for (number, (point, live)) in version.departures.iter().enumerate() {
            let Some(&block) = self.departures.get(point) else {
                continue;
            };
            self.emitter.open(block);
            let mut words = vec![self.emitter.constant(number as u64)];
            for &variable in live {
                match (version.widths.limbs(variable), self.untagged[variable]) {
                    (count @ 1.., Some(number)) => words.extend(self.emitter.words(number, count)),
                    _ => words.push(self.operand(&variable.into())),
                }
            }
            self.emitter.hand_on(&words);
            let general = self.emitter.import(Code::General(id));
            self.emitter.ins().return_call(general, &[]);
        }
    }

    /// The entry of the general version, which goes on from where the fast one has left.
    pub fn arrive(&mut self, fast: &Version) {
        self.check_stack();
        self.poll();
        let mut switch = Switch::new();
        let landings = fast.departures.keys().enumerate().map(|(number, _)| {
            let block = self.emitter.builder.create_block();
            switch.set_entry(number as u128, block);
            block
        });
        let landings: Vec<_> = landings.collect();
        let (number, nowhere) = (
            self.emitter.take_over(1)[0],
            self.emitter.ending(Service::Unreachable),
        );
        switch.emit(&mut self.emitter.builder, number, nowhere);

        for ((point, live), landing) in fast.departures.iter().zip(landings) {
            self.emitter.open(landing);
            let sizes = live.iter().map(|&each| fast.widths.limbs(each).max(1));
            let saved = self.emitter.take_over(1 + sizes.sum::<usize>());
            let (mut rest, mut unboxed) = (&saved[1..], Vec::new());
            for &variable in live {
                let (limbs, words) = (fast.widths.limbs(variable), rest);
                rest = &rest[limbs.max(1)..];
                match limbs {
                    0 => self.define(variable, words[0]),
                    _ => unboxed.push((variable, Limbs::new(&words[..limbs]))),
                }
            }
            if let Some(reservation) = self.roots.landings.remove(point) {
                self.reserve(&reservation);
            }
            for (variable, number) in unboxed {
                let value = self.boxed(number);
                self.define(variable, value);
            }
            let block = self.emitter.builder.create_block();
            self.emitter.ins().jump(block, &[]);
            self.arrivals.insert(*point, block);
        }
    }
}
