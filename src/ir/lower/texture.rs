//! From the library's many texture functions to the one form of [`Lookup`].

use smallvec::SmallVec;

use super::emit::{Emitter, Value, Words};
use crate::ir::Holding;
use crate::ir::code::Temp;
use crate::ir::lookup::{Geometry, Lookup, Query};
use crate::ir::op::Op;
use crate::profile::{Capability, Format, Stage};
use crate::sema::{LookupForm, LookupMode, SamplerKind, Scalar, Shape, Type};

/// The geometry, and how many coordinates it takes with the layer.
fn geometry(kind: SamplerKind) -> (Geometry, usize) {
    match kind {
        SamplerKind::D1 => (Geometry::D1, 1),
        SamplerKind::D2 | SamplerKind::Any => (Geometry::D2, 2),
        SamplerKind::D3 => (Geometry::D3, 3),
        SamplerKind::Rect => (Geometry::Rect, 2),
        SamplerKind::Cube => (Geometry::Cube, 3),
        SamplerKind::D1Array => (Geometry::D1Array, 2),
        SamplerKind::D2Array => (Geometry::D2Array, 3),
        SamplerKind::CubeArray => (Geometry::CubeArray, 4),
        SamplerKind::Buffer => (Geometry::Buffer, 1),
        SamplerKind::RenderBuffer | SamplerKind::Multisample => (Geometry::Multisample, 2),
        SamplerKind::MultisampleArray => (Geometry::MultisampleArray, 3),
    }
}

impl Emitter {
    /// [`LookupForm`] gives the order of the operands.
    pub fn texture(&mut self, form: LookupForm, arguments: &[Value], result: &Type) -> Words {
        let mut operands: Vec<Words> = arguments[1..].iter().map(|it| self.operand(it)).collect();
        let picks_channel = form.mode == LookupMode::Gather
            && arguments.last().is_some_and(|last| last.ty.shape() == Some(Shape::Scalar));
        let channel = if picks_channel { operands.pop().map(|words| words[0]) } else { None };
        let lookup = self.describe(form, arguments[0].words[0], operands);

        let held = match (form.mode, form.sampler.texel) {
            (LookupMode::Size, _) | (_, Scalar::Int) => Holding::INT,
            (_, Scalar::UInt) => Holding::Int { bits: 32, signed: false },
            _ => Holding::Real(Format::Fp32),
        };
        let texel = match channel {
            Some(channel) => self.gather(&lookup, channel),
            None => self.lookup(lookup),
        };
        let texel: Words = texel[..result.components()]
            .iter()
            .map(|&word| form.mode.needs().fold(word, |word, it| self.needs(it, word)))
            .collect();
        let is_full = matches!(arguments[0].ty, Type::Sampler(it) if it.precision.is_full);
        if self.profile.is_mobile() && !is_full && held == Holding::Real(Format::Fp32) {
            let halves: Words = texel.iter().map(|&word| self.round(Scalar::Half, word)).collect();
            return self.convert(Scalar::Half, result.scalar().unwrap_or(Scalar::Float), &halves);
        }
        self.convert_held(held, self.holding(result.scalar().unwrap_or(Scalar::Float)), &texel)
    }

    /// Integers become true ones.
    fn operand(&mut self, value: &Value) -> Words {
        match value.ty.scalar() {
            Some(Scalar::Int) => {
                self.convert_held(self.holding(Scalar::Int), Holding::INT, &value.words)
            }
            _ => value.words.clone(),
        }
    }

    fn describe(&mut self, form: LookupForm, sampler: Temp, operands: Vec<Words>) -> Lookup<Temp> {
        let (geometry, count) = geometry(form.sampler.kind);
        let zero = self.constant(0);
        let mut operands = operands.into_iter();
        let mut vector = match form.mode {
            LookupMode::Size => Words::new(),
            _ => operands.next().unwrap_or_default(),
        };
        if form.mode == LookupMode::Projected
            && let Some(divisor) = vector.pop()
        {
            vector = vector.iter().map(|&word| self.apply(Op::Div, &[word, divisor])).collect();
        }
        let coordinates = vector.iter().copied().take(count).collect();
        let spare = vector.get(count..).unwrap_or_default();
        let mut scalar = |packed: Option<&Temp>| {
            packed.copied().or_else(|| operands.next().map(|words| words[0])).unwrap_or(zero)
        };
        let compare = form.shadow.then(|| scalar(spare.first()));
        // A vertex has no neighbours to take derivatives from, so its own level is 0.
        let is_vertex = self.stage == Stage::Vertex;
        let query = match form.mode {
            LookupMode::Plain | LookupMode::Projected if is_vertex => Query::Level(zero),
            LookupMode::Plain | LookupMode::Projected => Query::Implicit { bias: None },
            LookupMode::Bias if !is_vertex => Query::Implicit { bias: Some(scalar(spare.last())) },
            LookupMode::Bias | LookupMode::Level => Query::Level(scalar(spare.last())),
            LookupMode::Fetch => Query::Fetch(scalar(spare.last())),
            LookupMode::Size => Query::Size(scalar(None)),
            LookupMode::Gather => Query::Gather { channel: 0 },
            LookupMode::Gradients => {
                let [ddx, ddy] = [(); 2].map(|()| operands.next().into_iter().flatten().collect());
                Query::Gradients { ddx, ddy }
            }
        };
        let offset: SmallVec<_> =
            operands.flatten().map(|word| self.needs(Capability::RuntimeOffsets, word)).collect();
        let integer = form.sampler.texel != Scalar::Float;
        let compares_if_set = self.profile.texture_decides_comparison();
        Lookup { sampler, geometry, integer, query, coordinates, offset, compare, compares_if_set }
    }

    /// Gathers every channel and picks one. For a constant channel the others are dead code.
    fn gather(&mut self, lookup: &Lookup<Temp>, wanted: Temp) -> [Temp; 4] {
        let mut texels = self.lookup(lookup.clone());
        for channel in 1..4 {
            let number = self.int(channel.into());
            let is_wanted = self.apply(Op::IEq, &[wanted, number]);
            let others = self.lookup(Lookup { query: Query::Gather { channel }, ..lookup.clone() });
            texels = [0, 1, 2, 3].map(|i| self.select(is_wanted, others[i], texels[i]));
        }
        texels
    }
}
