//! The syntax tree: what was written, with macros expanded and built-in type names recognised.
//!
//! The parser knows which names are types and nothing else, so every rule beyond the grammar is left to `sema`.

use std::sync::Arc;

pub(crate) use super::builtin::{Sampler, SamplerKind, Scalar, Shape, builtin_type};
use super::damage::Damage;
pub(crate) use super::hlsl::{SAMPLER_STATES, STRUCTURED_BUFFER};
use crate::source::Span;

pub(crate) type Name = Arc<str>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ident {
    pub name: Name,
    pub span: Span,
}

/// A file and all it includes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Unit {
    pub items: Vec<Item>,
    pub damage: Damage,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Declaration(Declaration),
    Function(Function),
    UniformBlock(UniformBlock),
    Technique(Technique),
}

/// One piece of interactive input.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    /// Declarations of variables are items too.
    Item(Item),
    Statement(Stmt),
    /// An `else` at the very start, whose `if` was in earlier text. Its span includes the word.
    Else(Stmt),
    /// An expression at the end, with no semicolon.
    Expression(Expr),
}

/// Variables or, with [`Qualifier::Typedef`], type names. `struct S { ... };` has no declarators.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub ty: Type,
    pub declarators: Vec<Declarator>,
    pub span: Span,
}

/// `name[2][3] : SEMANTIC : register(c0) <annotations> = initialiser`
#[derive(Clone, Debug)]
pub(crate) struct Declarator {
    /// Empty for a parameter that has no name.
    pub name: Ident,
    /// Outermost first; `None` for `[]`. They lie outside the dimensions of the [`Type`].
    pub dimensions: Vec<Option<Expr>>,
    /// As written, with any dots and subscripts: `TEXCOORD0`, `state.matrix.mvp`, `BUFFER[2]`.
    pub semantic: Option<Ident>,
    /// The last argument of `register(...)`.
    pub register: Option<Ident>,
    pub annotations: Vec<Annotation>,
    pub initialiser: Option<Initialiser>,
}

#[derive(Clone, Debug)]
pub(crate) enum Initialiser {
    /// An expression, or an [`ExprKind::List`] for braces.
    Value(Expr),
    /// `sampler_state { ... }`, or for an effect's `VertexShader` or an array of them each `compile`.
    SamplerState(Vec<State>),
}

/// `float UIMin = 0;` between angle brackets.
#[derive(Clone, Debug)]
pub(crate) struct Annotation {
    pub ty: Type,
    pub name: Ident,
    pub dimensions: Vec<Option<Expr>>,
    pub value: Expr,
}

/// A type with the qualifiers that stand before or after it.
#[derive(Clone, Debug)]
pub(crate) struct Type {
    pub kind: TypeKind,
    pub qualifiers: Qualifiers,
    /// Those of `float[3] x`, outermost first; `None` for `[]`.
    pub dimensions: Vec<Option<Expr>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind {
    Void,
    /// Also `vec4`, `mat2`, `uint`, `unsigned short`, a bare `vector` or `matrix`, and `vector<float, 3>`.
    Numeric(Scalar, Shape),
    Sampler(Sampler),
    String,
    /// An effect's `texture`, `texture2D` and kin, which only `sampler_state` refers to.
    Texture,
    /// A struct, an interface or a typedef. Also `struct S` with no body, which declares `S` if it is new.
    Named(Ident),
    /// A definition, in place.
    Struct(Arc<Struct>),
    /// `AttribArray<float4>` and the like, of geometry and tessellation programs, and HLSL's
    /// `StructuredBuffer<T>`.
    Template(Ident, Box<Type>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Qualifier {
    Const,
    Static,
    Uniform,
    Varying,
    Extern,
    Inline,
    Packed,
    Typedef,
    /// `inout` is both this and [`Self::Out`].
    In,
    Out,
    RowMajor,
    ColumnMajor,
    /// `shared`, `volatile`, `centroid`, `flat` and others that change nothing on a CPU.
    Hint,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Qualifiers(u16);

impl Qualifiers {
    pub fn has(self, qualifier: Qualifier) -> bool {
        self.0 & 1 << qualifier as u16 != 0
    }

    pub fn with(self, qualifier: Qualifier) -> Self {
        Self(self.0 | 1 << qualifier as u16)
    }

    pub fn without(self, qualifier: Qualifier) -> Self {
        Self(self.0 & !(1 << qualifier as u16))
    }
}

/// A struct or an interface.
#[derive(Clone, Debug)]
pub(crate) struct Struct {
    pub name: Option<Ident>,
    pub is_interface: bool,
    /// The name after the colon in `struct S : I`.
    pub implements: Option<Ident>,
    /// In order, because a method sees only what precedes it.
    pub members: Vec<Member>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Member {
    Fields(Declaration),
    Method(Function),
}

/// A definition, or a prototype.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    /// Any unknown name before the return type: `arbfp1`, `ps`. It may name no profile.
    pub profile: Option<Ident>,
    /// `TRIANGLE`, `LINE_OUT`, `PATCH_4` and kin, which mark a geometry or tessellation program.
    pub primitives: Vec<Ident>,
    pub returns: Type,
    /// `S` in `S::f`.
    pub owner: Option<Ident>,
    pub name: Ident,
    /// Empty for `(void)`.
    pub parameters: Vec<Parameter>,
    pub semantic: Option<Ident>,
    pub annotations: Vec<Annotation>,
    pub body: Option<Block>,
    pub span: Span,
}

/// The declarator's initialiser is the default argument.
#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub ty: Type,
    pub declarator: Declarator,
}

/// `uniform Name { ... } instance : BUFFER[0];` or HLSL's `cbuffer`. With no instance its fields are globals.
#[derive(Clone, Debug)]
pub(crate) struct UniformBlock {
    pub name: Ident,
    pub fields: Vec<Declaration>,
    pub instance: Option<Declarator>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Technique {
    pub name: Option<Ident>,
    pub annotations: Vec<Annotation>,
    pub passes: Vec<Pass>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Pass {
    pub name: Option<Ident>,
    pub annotations: Vec<Annotation>,
    pub states: Vec<State>,
}

/// `MinFilter = Linear;` or `LightEnable[0] = true;`. Effects ignore the letter case of these names.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub name: Ident,
    pub index: Option<Expr>,
    pub value: StateValue,
}

#[derive(Clone, Debug)]
pub(crate) enum StateValue {
    /// Both `Linear` and `<name>` are an [`ExprKind::Name`].
    Value(Expr),
    /// `compile arbfp1 main(arguments)`; the arguments are for the entry's uniform parameters.
    Compile { profile: Ident, entry: Ident, arguments: Vec<Expr> },
    /// `asm { ... }`, whose text is skipped.
    Assembly,
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub statements: Vec<Stmt>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StmtKind {
    Empty,
    Declaration(Box<Declaration>),
    Expression(Expr),
    Block(Block),
    If {
        condition: Expr,
        then: Box<Stmt>,
        otherwise: Option<Box<Stmt>>,
    },
    While {
        condition: Expr,
        body: Box<Stmt>,
    },
    DoWhile {
        body: Box<Stmt>,
        condition: Expr,
    },
    /// `start` is empty, a declaration or an expression.
    For {
        start: Box<Stmt>,
        condition: Option<Box<Expr>>,
        step: Option<Box<Expr>>,
        body: Box<Stmt>,
    },
    Switch {
        selector: Expr,
        cases: Vec<Case>,
    },
    Break,
    Continue,
    Return(Option<Expr>),
    /// `discard;`, or `discard condition;`, which discards when any component is true.
    Discard(Option<Expr>),
}

/// One label and the statements up to the next, into which it falls through.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// `None` for `default`.
    pub label: Option<Expr>,
    pub statements: Vec<Stmt>,
    pub span: Span,
}

/// Parentheses leave no node.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Bool(bool),
    /// With the type that its suffix names, which is an integer type. A character is its code.
    Int(u64, Option<Scalar>),
    /// With the type that its suffix names. `2f` is one too.
    Float(f64, Option<Scalar>),
    /// With escapes decoded and adjacent strings joined.
    String(Name),
    Name(Name),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `target = value`, or with an operator, `target += value`.
    Assign(Option<BinaryOp>, Box<Expr>, Box<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    Comma(Box<Expr>, Box<Expr>),
    /// A field, a swizzle, or `.length`.
    Member(Box<Expr>, Ident),
    Index(Box<Expr>, Box<Expr>),
    Call(Ident, Vec<Expr>),
    MethodCall(Box<Expr>, Ident, Vec<Expr>),
    /// `float3(...)`, `S(...)`, `float[3](...)`
    Construct(Box<Type>, Vec<Expr>),
    Cast(Box<Type>, Box<Expr>),
    /// `{a, b}`: in an initialiser, an annotation, a state, or as the operand of a cast.
    List(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Plus,
    Negate,
    Not,
    BitNot,
    PreIncrement,
    PreDecrement,
    PostIncrement,
    PostDecrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::And => "&&",
            Self::Or => "||",
        }
    }
}
