//! What makes a script a program: strings, `exit`, `read` and `random`.

use smallvec::smallvec;

use super::emit::{Emitter, Words};
use super::expression::scalar;
use super::state::{Fallible, Lowering, Slot};
use crate::ir::Holding;
use crate::ir::code::{Expr, Home, Place, Statement, StorageId, Temp};
use crate::ir::interface::Request;
use crate::ir::op::Op;
use crate::profile::Format;
use crate::sema::{self, BinaryOp, Scalar, Type};

/// 2^32 over the golden ratio. It is odd, so adding it visits every word before any repeats.
const STRIDE: u32 = 0x9e37_79b9;

impl Lowering<'_> {
    pub fn string(&mut self, text: &str) -> Fallible<Words> {
        let word = self.module.strings.word(text, usize::MAX);
        let word = word.ok_or_else(|| self.error("the program has too many strings"))?;
        Ok(smallvec![self.emit.constant(word)])
    }

    /// A binary operator on numbers, or a comparison of strings.
    pub fn operate(&mut self, op: BinaryOp, ty: &Type, a: &[Temp], b: &[Temp]) -> Words {
        if *ty != Type::String {
            return self.emit.binary(op, scalar(ty), a, b);
        }
        let (comparison, pair) = match op {
            BinaryOp::Equal => (Op::IEq, [a[0], b[0]]),
            BinaryOp::NotEqual => (Op::INe, [a[0], b[0]]),
            _ => {
                let is_rising = matches!(op, BinaryOp::Less | BinaryOp::LessEqual);
                let strings = if is_rising { vec![a[0], b[0]] } else { vec![b[0], a[0]] };
                let pair = [self.emit.effect(Request::Order, strings, 1)[0], self.emit.int(0)];
                let is_strict = matches!(op, BinaryOp::Less | BinaryOp::Greater);
                (if is_strict { Op::ILt } else { Op::ILe }, pair)
            }
        };
        smallvec![self.emit.apply(comparison, &pair)]
    }

    pub fn exit(&mut self, call: &sema::Expr, status: &sema::Expr) -> Fallible<()> {
        let words = self.value(status)?.words;
        self.at(call.span);
        let status = self.emit.convert_held(self.emit.holding(Scalar::Int), Holding::INT, &words);
        self.emit.effect(Request::Exit, status.into_vec(), 0);
        Ok(())
    }

    /// Gives whether there was a value. Without one the variable stays as it is.
    pub fn read_input(&mut self, call: &sema::Expr, place: &sema::Expr) -> Fallible<Temp> {
        let Slot::Stored(to) = self.resolve(place)? else {
            return Err(self.error("`read` needs an array that has a length"));
        };
        self.at(call.span);
        let mut value = self.zeros(&to.ty)?;
        let count = 1 + value.words.len() as u32;
        let results = self.emit.effect(Request::Read(to.ty.clone()), Vec::new(), count);
        value.words = results[1..].into();
        let then = self.list(|this| {
            this.round_from_host(&mut value, this.emit.span);
            this.store(&to, value).map(drop)
        })?;
        self.emit.when(results[0], |emit| emit.splice(then));
        Ok(results[0])
    }
}

impl Emitter {
    /// Steps a counter, and scrambles it with a key. Both come from the host when the invocation
    /// starts, so a number depends on neither the lanes nor the threads.
    pub fn random(&mut self) -> Temp {
        let storage = self.generator();
        let [counter, key] = [0, 1].map(|offset| Place { storage, offset, index: None });
        let [last, key] = [counter, key].map(|place| self.define(Expr::Load(place)));
        let next = self.with_constant(Op::IAdd, last, STRIDE);
        self.push(Statement::Store(counter, next));

        let mut bits = self.fold_down(next, 16);
        bits = self.with_constant(Op::IMul, bits, 0x21f0_aaad);
        bits = self.apply(Op::Xor, &[bits, key]);
        bits = self.fold_down(bits, 15);
        bits = self.with_constant(Op::IMul, bits, 0x735a_2d97);
        bits = self.fold_down(bits, 15);

        // No more digits than `float` has, or rounding could reach 1.
        let digits = match self.holding(Scalar::Float) {
            Holding::Real(Format::Fp32 | Format::Fp32Flushed) => 24,
            Holding::Real(Format::Fp24) => 16,
            Holding::Real(Format::S0_8) => 8,
            _ => 10,
        };
        let top = self.with_constant(Op::UShr, bits, 32 - digits);
        let whole = self.apply(Op::IntToFloat, &[top]);
        self.with_constant(Op::Mul, whole, (1.0 / (1 << digits) as f32).to_bits())
    }

    fn with_constant(&mut self, op: Op, word: Temp, constant: u32) -> Temp {
        let constant = self.constant(constant);
        self.apply(op, &[word, constant])
    }

    /// `bits ^ bits >> count`.
    fn fold_down(&mut self, bits: Temp, count: u32) -> Temp {
        let high = self.with_constant(Op::UShr, bits, count);
        self.apply(Op::Xor, &[bits, high])
    }

    /// The storage of the counter and the key, which the first use seeds ahead of all other code.
    fn generator(&mut self) -> StorageId {
        if let Some(storage) = self.generator {
            return storage;
        }
        let storage = self.before_all(|emit| {
            let storage = emit.allocate(2, Home::Local);
            for (word, offset) in emit.effect(Request::Seed, Vec::new(), 2).into_iter().zip(0..) {
                emit.push(Statement::Store(Place { storage, offset, index: None }, word));
            }
            storage
        });
        *self.generator.insert(storage)
    }
}
