//! Texture look-ups.

use std::ops::RangeInclusive;

use super::GlslTarget::{self, *};
use super::code::{Code, Qualifier};
use super::samplers::{SamplerUse, kind_name, opaque_type};
use super::translator::Translator;
use super::types::{scalar_of, vector, with_scalar};
use super::value::{Form, Value};
use crate::profile::Stage;
use crate::sema::SamplerKind::{self, *};
use crate::sema::{BinaryOp, Constant, LookupForm, LookupMode, Scalar, Shape, Type};

/// The texel offsets that every implementation takes.
const OFFSETS: RangeInclusive<f64> = -8.0..=7.0;

/// The operands of a look-up, whatever order its function has them in.
struct Lookup {
    kind: SamplerKind,
    mode: LookupMode,
    /// With the layer.
    coordinates: Value,
    depth: Option<Value>,
    /// The bias, the level, the sample, the channel, or the two gradients.
    extra: Vec<Value>,
    offset: Option<Value>,
}

/// How many coordinates a kind takes, with the layer.
fn coordinate_count(kind: SamplerKind) -> usize {
    match kind {
        D1 | Buffer => 1,
        D3 | Cube | D2Array | MultisampleArray => 3,
        CubeArray => 4,
        _ => 2,
    }
}

/// Whether code is known to have all its components in a range.
fn is_within(code: &Code, range: RangeInclusive<f64>) -> bool {
    code.known.as_ref().is_some_and(|all| all.iter().all(|it| range.contains(&it.as_f64())))
}

impl Translator<'_> {
    /// `LookupForm` gives the order of the arguments.
    pub fn look_up(&mut self, form: LookupForm, arguments: &[Value], ty: &Type) -> Value {
        let sampler = self.settled(&arguments[0]);
        if let Form::Choice(condition, both) = &sampler.form {
            let mut arguments: Vec<_> = arguments.iter().map(|it| self.repeatable(it)).collect();
            return self.either(condition, |this, side| {
                arguments[0] = both[side].clone();
                this.look_up(form, &arguments, ty)
            });
        }
        let (texel, written) = (form.sampler.texel, form.sampler.kind);
        let mut lookup = self.sort_operands(form, &arguments[1..]);
        self.require_kind(form, &lookup);
        self.flatten_kind(&sampler, texel, &mut lookup);
        let compares = lookup.depth.is_some();
        let handle = self.handle(&sampler, texel, lookup.kind, compares);
        self.move_by_offset(&handle, &mut lookup);
        self.compare_at_top_level(&mut lookup);
        if lookup.mode == LookupMode::Size {
            return self.size(handle, written, &lookup, ty);
        }
        let is_gather = lookup.mode == LookupMode::Gather;
        let mut texels = self.sample(handle, lookup).at_precision(Some(Qualifier::High));
        if compares && !is_gather {
            if self.target == Glsl120 {
                texels = texels.suffixed(".r");
            }
            let one = self.literal(Constant::Int(1), Scalar::Float);
            let grey =
                Value::new(&vector(texel, 3), Code::call("vec3", std::slice::from_ref(&texels)));
            match ty.components() {
                1 => return Value::new(ty, texels),
                4 => texels = Code::call("vec4", &[self.code(&grey), one]),
                size => return self.slice(&grey, 0, size).retyped(ty),
            }
        }
        self.slice(&Value::new(&vector(scalar_of(ty), 4), texels), 0, ty.components())
    }

    fn sort_operands(&mut self, form: LookupForm, operands: &[Value]) -> Lookup {
        use LookupMode::*;
        let kind = match form.sampler.kind {
            Any => D2,
            RenderBuffer => Multisample,
            other => other,
        };
        let (mut mode, count, mut operands) =
            (form.mode, coordinate_count(kind), operands.to_vec());
        if mode == Size {
            return Lookup {
                kind,
                mode,
                coordinates: Value::VOID,
                depth: None,
                extra: operands,
                offset: None,
            };
        }
        let is_channel = |last: &mut Value| mode == Gather && last.ty == Type::INT;
        let mut extra = Vec::from_iter(operands.pop_if(is_channel));
        let mut packed = self.settled(&operands.remove(0));
        let mut size = packed.ty.components();
        let compares = form.shadow && !self.request.conventions.ignores_depths;
        // GLSL divides by the last coordinate too, but has the depth in the third.
        let is_native = matches!(kind, D2 | D3)
            && operands.is_empty()
            && (!form.shadow || compares && size == 4);
        if mode == Projected && is_native && (self.request.stage == Stage::Fragment || !compares) {
            let depth = compares.then_some(Value::VOID);
            return Lookup { kind, mode, coordinates: packed, depth, extra, offset: None };
        }
        if size > count && !matches!(packed.form, Form::Parts(_)) || mode == Projected {
            packed = self.repeatable(&packed);
        }
        if mode == Projected {
            size -= 1;
            let (rest, ty) = (self.slice(&packed, 0, size), vector(Scalar::Float, size));
            let divisor = self.pick(&packed, &vec![size; size], &ty);
            (packed, mode) = (self.binary(BinaryOp::Divide, &rest, &divisor), Plain);
            packed = if size > count { self.repeatable(&packed) } else { packed };
        }
        let coordinates = self.slice(&packed, 0, count);
        let mut operands = operands.into_iter();
        let mut scalar = |this: &mut Self, at| match size > count {
            true => Some(this.slice(&packed, at, 1)),
            false => operands.next(),
        };
        let depth = if form.shadow { scalar(self, count) } else { None };
        match mode {
            Bias | Level => extra.extend(scalar(self, size - 1)),
            Fetch if matches!(kind, Rect | Buffer) => {}
            Fetch => extra.extend(scalar(self, size - 1)),
            Gradients => extra.extend(operands.by_ref().take(2)),
            _ => {}
        }
        if matches!(mode, Bias | Level) && kind == Rect {
            (mode, extra) = (Plain, Vec::new());
        }
        // A vertex has no neighbours to take derivatives from, so its own level is 0.
        if mode == Bias && self.request.stage == Stage::Vertex {
            mode = Level;
        }
        Lookup {
            kind,
            mode,
            coordinates,
            depth: depth.filter(|_| compares),
            extra,
            offset: operands.next(),
        }
    }

    fn require_kind(&mut self, form: LookupForm, lookup: &Lookup) {
        let has: fn(GlslTarget) -> bool = match lookup.kind {
            CubeArray => GlslTarget::is_vulkan,
            Buffer | Multisample | MultisampleArray => GlslTarget::is_modern_desktop,
            D1Array | D2Array => GlslTarget::is_modern,
            _ if form.sampler.texel != Scalar::Float => GlslTarget::is_modern,
            _ => |_| true,
        };
        self.require(&format!("`{}`", form.sampler), has);
        match lookup.mode {
            LookupMode::Gather => self.require("look-up that gathers", GlslTarget::is_vulkan),
            LookupMode::Fetch => self.require("look-up of one texel", GlslTarget::is_modern),
            LookupMode::Size => self.require("way to ask a texture's size", GlslTarget::is_modern),
            _ if lookup.offset.is_some() => {
                self.require("look-up with an offset", GlslTarget::is_modern)
            }
            _ => {}
        }
        if lookup.depth.is_some() {
            let is_fragment = self.request.stage == Stage::Fragment;
            let is_simple = matches!(lookup.mode, LookupMode::Plain | LookupMode::Projected);
            let has = |it: GlslTarget| {
                it.is_modern() || lookup.kind != Cube && (it == Glsl120 || is_simple && is_fragment)
            };
            self.require("such comparison of depths", has);
        }
    }

    /// Sends through a 2D texture the look-ups in a kind that the target lacks.
    fn flatten_kind(&mut self, sampler: &Value, texel: Scalar, lookup: &mut Lookup) {
        let is_whole = lookup.mode == LookupMode::Fetch;
        let has_gradients = lookup.mode == LookupMode::Gradients;
        // A host that combines samplers for Vulkan has only 2D textures to give.
        let lacks_1d = self.target.is_es() || self.request.conventions.combines_samplers;
        match lookup.kind {
            D1 | D1Array if lacks_1d => {
                let is_layered = lookup.kind == D1Array;
                lookup.kind = if is_layered { D2Array } else { D2 };
                if lookup.mode == LookupMode::Size {
                    return;
                }
                let scalar = scalar_of(&lookup.coordinates.ty);
                let mut parts = if is_layered {
                    self.parts(&lookup.coordinates)
                } else {
                    vec![lookup.coordinates.clone()]
                };
                parts.insert(1, self.filled(if is_whole { 0.0 } else { 0.5 }, &vector(scalar, 1)));
                lookup.coordinates = Value::of_parts(&vector(scalar, parts.len()), parts);
                for gradient in lookup.extra.iter_mut().filter(|_| has_gradients) {
                    *gradient = Value::of_parts(
                        &vector(scalar, 2),
                        vec![gradient.clone(), self.filled(0.0, &Type::FLOAT)],
                    );
                }
                if let Some(offset) = &mut lookup.offset {
                    let pair = vector(Scalar::Int, 2);
                    *offset = match offset.known_number() {
                        Some(known) => {
                            self.constant(&[Constant::Real(known), Constant::Int(0)], &pair)
                        }
                        None => Value::of_parts(
                            &pair,
                            vec![offset.clone(), self.filled(0.0, &Type::INT)],
                        ),
                    };
                }
            }
            Rect if self.target.is_es() || self.target.is_vulkan() => {
                lookup.kind = D2;
                let level = self.filled(0.0, &Type::INT);
                if is_whole || lookup.mode == LookupMode::Size {
                    return lookup.extra = vec![level];
                }
                let size = match self.target {
                    Essl100 => self.sampler_code(sampler, SamplerUse::Size),
                    _ => {
                        let handle = self.handle(sampler, texel, D2, lookup.depth.is_some());
                        Code::call(
                            "vec2",
                            &[Code::run_time_call("textureSize", &[handle, self.code(&level)])],
                        )
                    }
                };
                let gradients = lookup.extra.iter_mut().filter(|_| has_gradients);
                for texels in std::iter::once(&mut lookup.coordinates).chain(gradients) {
                    *texels = Value::new(
                        &texels.ty,
                        Code::binary(BinaryOp::Divide, &self.code(texels), &size),
                    );
                }
            }
            _ => {}
        }
    }

    /// Adds to the coordinates an offset that GLSL would refuse, as it takes only small constants.
    fn move_by_offset(&mut self, handle: &Code, lookup: &mut Lookup) {
        let takes_any = matches!(lookup.mode, LookupMode::Fetch | LookupMode::Gather);
        let is_refused = |offset: &mut Value| !takes_any && !is_within(&self.code(offset), OFFSETS);
        let Some(offset) = lookup.offset.take_if(is_refused) else { return };
        let (ty, axes) = (lookup.coordinates.ty.clone(), offset.ty.components());
        let mut shift = self.convert(&offset, Scalar::Float);
        if lookup.kind != Rect {
            self.warn("GLSL takes only an offset that is a small constant, so this one counts texels of level 0");
            let size =
                Code::run_time_call("textureSize", &[handle.clone(), Code::variable("0", None)]);
            let size = self.slice(&Value::new(&with_scalar(&ty, Scalar::Int), size), 0, axes);
            let size = self.convert(&size, Scalar::Float);
            shift = self.binary(BinaryOp::Divide, &shift, &size);
        }
        let shift = self.fitted(&shift, &ty, [0.0; 4]);
        lookup.coordinates = self.binary(BinaryOp::Add, &lookup.coordinates, &shift);
    }

    /// Where the depth is a fourth coordinate GLSL takes no level, but gradients of zero give level 0.
    fn compare_at_top_level(&mut self, lookup: &mut Lookup) {
        if lookup.depth.is_none()
            || lookup.mode != LookupMode::Level
            || coordinate_count(lookup.kind) < 3
        {
            return;
        }
        if lookup.kind == CubeArray || lookup.extra[0].known_number() != Some(0.0) {
            self.refuse("GLSL cannot compare depths at a chosen level of this kind of texture");
        }
        let zeros =
            self.filled(0.0, &vector(Scalar::Float, if lookup.kind == Cube { 3 } else { 2 }));
        (lookup.mode, lookup.extra) = (LookupMode::Gradients, vec![zeros; 2]);
    }

    /// The first argument of a GLSL look-up.
    fn handle(
        &mut self,
        sampler: &Value,
        texel: Scalar,
        kind: SamplerKind,
        compares: bool,
    ) -> Code {
        self.extensions.extend(match (self.target, kind) {
            (Glsl120, Rect) => Some("GL_ARB_texture_rectangle"),
            (Essl100, D3) => Some("GL_OES_texture_3D"),
            (Essl100, _) if compares => Some("GL_EXT_shadow_samplers"),
            _ => None,
        });
        let texture = self.sampler_code(sampler, SamplerUse::Texture { kind, compares });
        if !self.separates_samplers() || kind == Buffer {
            return texture;
        }
        let filter = self.sampler_code(sampler, SamplerUse::Filter { compares });
        Code::run_time_call(&opaque_type("sampler", texel, kind, compares), &[texture, filter])
    }

    /// Cg gives zeros for the axes that the texture lacks.
    fn size(&mut self, handle: Code, written: SamplerKind, lookup: &Lookup, ty: &Type) -> Value {
        let has_levels = !matches!(lookup.kind, Rect | Buffer | Multisample | MultisampleArray);
        let mut codes = vec![handle];
        codes.extend(lookup.extra.first().filter(|_| has_levels).map(|level| self.code(level)));
        let axes = |kind| coordinate_count(kind) - usize::from(matches!(kind, Cube | CubeArray));
        let size = Value::new(
            &vector(Scalar::Int, axes(lookup.kind)),
            Code::run_time_call("textureSize", &codes),
        );
        let count = axes(written).min(ty.components());
        let picks = if written == D1Array && lookup.kind == D2Array {
            vec![0, 2]
        } else {
            (0..count).collect()
        };
        let mut parts = vec![self.pick(&size, &picks, &vector(Scalar::Int, count))];
        parts.extend((count..ty.components()).map(|_| self.filled(0.0, &Type::INT)));
        Value::of_parts(ty, parts)
    }

    fn sample(&mut self, handle: Code, lookup: Lookup) -> Code {
        use LookupMode::*;
        let Lookup { kind, mode, mut coordinates, depth, mut extra, mut offset } = lookup;
        let name = self.function_name(kind, mode, depth.is_some(), offset.is_some());
        if mode == Fetch
            && let Some(offset) = offset.take()
        {
            let mut parts = vec![offset];
            let lacking = coordinates.ty.components() - parts[0].ty.components();
            parts.extend((0..lacking).map(|_| self.filled(0.0, &Type::INT)));
            let offset = Value::of_parts(&coordinates.ty, parts);
            coordinates = self.binary(BinaryOp::Add, &coordinates, &offset);
        }
        match depth.filter(|_| mode != Projected) {
            Some(depth) if mode == Gather || kind == CubeArray => extra.insert(0, depth),
            Some(depth) => {
                let unused = (kind == D1).then(|| self.filled(0.0, &Type::FLOAT));
                let parts: Vec<_> =
                    [coordinates].into_iter().chain(unused).chain([depth]).collect();
                let size = parts.iter().map(|it| it.ty.components() as u8).sum();
                coordinates =
                    Value::of_parts(&Type::Numeric(Scalar::Float, Shape::Vector(size)), parts);
            }
            None => {}
        }
        let channel = extra.pop_if(|last| mode == Gather && last.ty == Type::INT);
        if channel.as_ref().is_some_and(|it| !is_within(&self.code(it), 0.0..=3.0)) {
            self.refuse("in GLSL the channel to gather must be a constant from 0 to 3");
        }
        let [channel, offset] = [channel, offset].map(|it| it.map(|it| self.fixed_operand(&it)));
        // A bias comes after the offset, and a level or gradients before it.
        let at = if mode == Bias { 0 } else { extra.len() };
        extra.splice(at..at, offset);
        let operands: Vec<_> = [coordinates].into_iter().chain(extra).chain(channel).collect();
        Code::run_time_call(&name, &[vec![handle], self.codes(&operands)].concat())
    }

    /// An operand that GLSL demands to be a constant expression.
    fn fixed_operand(&mut self, value: &Value) -> Value {
        let code = self.code(value);
        code.known
            .filter(|_| !code.is_constant)
            .map_or(value.clone(), |it| self.constant(&it, &value.ty))
    }

    fn function_name(
        &mut self,
        kind: SamplerKind,
        mode: LookupMode,
        compares: bool,
        has_offset: bool,
    ) -> String {
        use LookupMode::*;
        let how = match mode {
            Fetch => return "texelFetch".into(),
            Projected => "Proj",
            Level => "Lod",
            Gradients => "Grad",
            Gather => "Gather",
            _ => "",
        };
        if self.target.is_modern() {
            return format!("texture{how}{}", if has_offset { "Offset" } else { "" });
        }
        let is_fragment = self.request.stage == Stage::Fragment;
        let needs_extension =
            mode == Gradients || mode == Level && (is_fragment || self.target == Glsl120);
        let vendor = match self.target {
            Glsl120 if needs_extension => {
                self.extensions.insert("GL_ARB_shader_texture_lod");
                if mode == Gradients { "ARB" } else { "" }
            }
            Essl100 if needs_extension => {
                let is_covered = is_fragment && kind != D3;
                self.require("such look-up by level or by gradients", |it| {
                    it != Essl100 || is_covered
                });
                self.extensions.insert("GL_EXT_shader_texture_lod");
                "EXT"
            }
            Essl100 if compares => "EXT",
            _ => "",
        };
        format!("{}{}{how}{vendor}", if compares { "shadow" } else { "texture" }, kind_name(kind))
    }
}
