//! Commands and contexts. In each function, `top` is what stands for `tp`.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Abstraction, Binder, Index, Projection};

use super::refusal::Construct;
use super::{Result, Translator};
use crate::core::build::{context, cut, result_at};
use crate::core::{Command, Context, ContextKind, Expression, Stratum};

impl Translator<'_> {
    pub fn command(&mut self, command: &Command, top: &ContextKind) -> Result<Command> {
        let old = &command.producer;
        let producer = match &*command.context.kind {
            // [⟨p ‖ μ̃a.c⟩] = ⟨delay [p] ‖ μ̃a.[c]⟩
            ContextKind::Bind(binder, _) => {
                if old.stratum == Stratum::Proof {
                    self.frame.delayed.insert(binder.variable);
                }
                self.argument(old)?
            }
            _ => self.expression(old)?,
        };
        let is_split = matches!(*command.context.kind, ContextKind::Split(..));
        if is_split && old.is_nef() && !producer.is_nef() {
            self.frame.forgotten.push(old.span);
        }
        let consumer = self.context(&command.context, &producer.classifier, top)?;
        Ok(cut(producer, consumer, [Projection::Fst, Projection::Snd]))
    }

    /// `consumed` is the formula that the new context takes.
    fn context(&mut self, old: &Context, consumed: &Index, top: &ContextKind) -> Result<Context> {
        let kind = grow(|| match &*old.kind {
            ContextKind::Top => Ok(top.clone()),
            end @ (ContextKind::Covariable(_) | ContextKind::Empty) => Ok(end.clone()),
            ContextKind::Push {
                argument,
                result,
                rest,
            } => self.push(consumed, argument, result, rest, top),
            ContextKind::Bind(binder, body) => {
                Ok(ContextKind::Bind(binder.clone(), self.command(body, top)?))
            }
            ContextKind::Split(first, second, body) => {
                let body = self.command(body, top)?;
                Ok(ContextKind::Split(first.clone(), second.clone(), body))
            }
            ContextKind::Case {
                motive: Some(_), ..
            } => self.refuse(Construct::Dependency),
            ContextKind::Case { left, right, .. } => Ok(ContextKind::Case {
                motive: None,
                left: self.arm(left, top)?.into(),
                right: self.arm(right, top)?.into(),
            }),
            ContextKind::Rewrite {
                motive,
                right,
                body,
            } => {
                let mut motive = self.family(motive)?;
                if let ContextKind::Bind(..) = *body.context.kind {
                    motive = self.delayed_family(&motive);
                }
                Ok(ContextKind::Rewrite {
                    motive,
                    right: self.formula(right)?,
                    body: self.command(body, top)?,
                })
            }
        })?;
        Ok(context(kind, old.span))
    }

    fn arm(&mut self, arm: &(Binder, Command), top: &ContextKind) -> Result<(Binder, Command)> {
        Ok((arm.0.clone(), self.command(&arm.1, top)?))
    }

    /// `[q · e] = delay [q] · [e]`, but `[q · μ̃a.c] = μ̃f.⟨delay (f (delay [q])) ‖ μ̃a.[c]⟩`: the
    /// function runs at once, and its body does not.
    fn push(
        &mut self,
        function: &Index,
        argument: &Expression,
        result: &Abstraction,
        rest: &Context,
        top: &ContextKind,
    ) -> Result<ContextKind> {
        let (argument, result) = (self.argument(argument)?, self.family(result)?);
        let ContextKind::Bind(binder, body) = &*rest.kind else {
            let rest = self.context(rest, &result_at(&result, &argument), top)?;
            return Ok(ContextKind::Push {
                argument,
                result,
                rest,
            });
        };
        let build = &mut self.frame.build;
        let name = build.binder("f");
        let function = build.variable(name.variable, Stratum::Proof, function.clone());
        let call = build.apply(function, argument, result);
        let call = self.delay(call);
        self.frame.delayed.insert(binder.variable);
        let rest = ContextKind::Bind(binder.clone(), self.command(body, top)?);
        Ok(ContextKind::Bind(name, self.frame.build.cut(call, rest)))
    }
}
