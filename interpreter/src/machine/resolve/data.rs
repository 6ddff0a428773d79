//! Constructors and eliminations.

use dlpaw_frontend::core::{self, Elimination, Expression, Hypothesis};
use dlpaw_kernel::index::{ItemId, Tag};

use super::{Resolver, site};
use crate::constructor::Constructor;
use crate::machine::code::{Arm, ArmsId, Binary, Branch, Code, CodeId, ConstructorId, Unary};
use crate::machine::value::{NodeId, Value};

impl Resolver<'_> {
    pub fn construct(&mut self, item: ItemId, tag: Tag, fields: &[Expression]) -> Code {
        let id = ConstructorId(self.listing.constructors.len() as u32);
        let constructor = Constructor::new(self.program, item, tag);
        self.listing.constructors.push(constructor);
        let mut fields: Vec<_> = fields.iter().map(|field| self.expression(field)).collect();
        while fields.len() < 2 {
            fields.push(self.push(Code::Constant(Value::node(NodeId::UNIT))));
        }
        let pair = |rest, field| self.push(Code::Binary(Binary::Pair, field, rest));
        let rest = fields.drain(1..).rev().reduce(pair);
        Code::Binary(
            Binary::Construct(id),
            fields[0],
            rest.expect("there are two parts"),
        )
    }

    pub fn elimination(&mut self, elimination: &Elimination, whole: &Expression) -> Code {
        let arms = ArmsId(self.listing.arms.len() as u32);
        self.listing.arms.push(Vec::new());
        let branches = elimination.branches.iter();
        let resolved = branches.map(|branch| self.arm(branch, arms, whole));
        self.listing.arms[arms.0 as usize] = resolved.collect();
        let eliminate = Unary::Eliminate { arms, surplus: 0 };
        Code::Unary(eliminate, self.expression(&elimination.subject))
    }

    fn arm(&mut self, branch: &core::Branch<Expression>, arms: ArmsId, whole: &Expression) -> Arm {
        let outer = self.scope;
        let hypotheses = branch.hypotheses.iter();
        let binders = (branch.fields.iter()).chain(hypotheses.clone().map(|each| &each.binder));
        let scopes: Vec<_> = binders.map(|binder| self.open_for(binder)).collect();
        let code = self.expression(&branch.body);
        self.scope = outer;
        let mut binds: Vec<_> = scopes.iter().map(|&id| self.scopes[id].is_used).collect();
        let mentioned = hypotheses.zip(binds.split_off(branch.fields.len()));
        let hypotheses = mentioned
            .filter(|&(_, is_mentioned)| is_mentioned)
            .map(|(each, _)| (each.field, self.hypothesis(each, arms, whole)));
        Arm {
            hypotheses: hypotheses.collect(),
            binds,
            code,
        }
    }

    /// `λy₁ … yₙ. fix (field y₁ … yₙ)`, which with no arguments is suspended in a cell.
    fn hypothesis(&mut self, hypothesis: &Hypothesis, arms: ArmsId, whole: &Expression) -> CodeId {
        let arity = hypothesis.arity;
        let mut premise = self.push(Code::Variable(arity));
        for distance in (0..arity).rev() {
            let argument = self.push(Code::Variable(distance));
            premise = self.push(Code::Binary(Binary::Apply, premise, argument));
        }
        let surplus = arity + 1;
        let code = self.push(Code::Unary(Unary::Eliminate { arms, surplus }, premise));
        if arity > 0 {
            return (0..arity).fold(code, |body, _| self.push(Code::Lambda(body)));
        }
        let site = self.record(site(&hypothesis.binder.name, whole));
        let body = Branch { binds: false, code };
        self.push(Code::Suspend { body, site })
    }
}
