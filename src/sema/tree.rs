//! The typed tree.
//!
//! Names are resolved and every conversion is a node, so the operands of an operator, an
//! assignment or a call have exactly the types that it needs. The one exception is an open type
//! ([`Type::is_open`]): a value goes into it as it is, and inlining finds the concrete type.
//!
//! A value is a flat run of components: matrices by rows, arrays and structs in order.

use smallvec::SmallVec;

use super::intrinsic::Intrinsic;
use super::types::Type;
use crate::source::{Diagnostic, Span};
pub(crate) use crate::syntax::ast::{BinaryOp, Name};

/// An index into `Module::functions`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FunctionId(pub u32);

/// An index into `Module::globals`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct GlobalId(pub u32);

/// An index into [`Function::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct LocalId(pub u32);

/// What follows a declared name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Binding {
    pub semantic: Option<Semantic>,
    /// The `c3` of `register(c3)`.
    pub register: Option<Name>,
    pub annotations: Vec<Annotation>,
}

/// As written, with any dots and subscripts: `TEXCOORD0`, `BUFFER[1]`, `state.matrix.mvp`.
#[derive(Clone, Debug)]
pub(crate) struct Semantic {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Annotation {
    pub name: Name,
    /// Nearly always a `Constant` or a `String`.
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    In,
    Out,
    InOut,
}

#[derive(Clone, Debug)]
pub(crate) struct Global {
    pub name: Name,
    pub ty: Type,
    pub storage: Storage,
    /// Whether it is declared with the word `static`.
    pub is_static: bool,
    pub is_const: bool,
    pub binding: Binding,
    /// A uniform's default, or what a static starts as. It uses no local.
    pub initialiser: Option<Expr>,
    /// The assignments of a `sampler_state` block.
    pub states: Vec<State>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// The host sets it. The program may write to its own copy.
    Uniform,
    /// `static`, or `const` with an initialiser: the host cannot set it.
    Static,
    /// Declared `varying`, `in` or `out`: one more parameter of the entry point.
    Varying(Direction),
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub name: Name,
    /// Parameter `i` is local `i`. A method's first is its object, `InOut`, and is named `this`.
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub binding: Binding,
    pub locals: Vec<Local>,
    /// A prototype has none. Only a host function can then answer a call.
    pub body: Option<Block>,
    pub origin: Origin,
    /// `TRIANGLE`, `POINT_OUT` and the like, which mark geometry and tessellation programs.
    pub modifiers: Vec<Name>,
    /// Of the name.
    pub span: Span,
    pub(super) checked: Checked,
}

/// What only the checker needs to know about a function.
#[derive(Clone, Debug, Default)]
pub(super) struct Checked {
    /// The profile or wildcard that it is declared for.
    pub profile: Option<Name>,
    /// How closely that names the module's profile. None if it does not.
    pub rank: Option<u32>,
    /// Its calls of the program's functions.
    pub calls: Vec<(FunctionId, Span)>,
    /// Errors that count only if an entry point reaches it. With any, its body is left empty.
    pub faults: Vec<Diagnostic>,
    /// The size of its default arguments.
    pub default_nodes: usize,
    /// Whether a call does more than give a value and set its `out` arguments.
    pub has_lasting_effect: bool,
    /// The names from outside it that it uses, if those can be redefined.
    pub outer_names: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Program,
    Method,
    /// Made by `Module::add_snippet`.
    Snippet,
    /// From `stdlib/`. Its spans are not the user's, so report at the call.
    Library,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: Name,
    pub ty: Type,
    pub direction: Direction,
    pub uniform: bool,
    pub binding: Binding,
    /// Calls already have it filled in; an entry point uses it as the input's default.
    pub default: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub name: Name,
    pub ty: Type,
}

pub(crate) type Block = Vec<Stmt>;

#[derive(Clone, Debug)]
pub(crate) struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

/// Every condition is a scalar `bool`.
#[derive(Clone, Debug)]
pub(crate) enum StmtKind {
    /// The local starts as zeros, and is in scope in its initialiser and the rest of this block.
    Declare(LocalId, Option<Expr>),
    Expr(Expr),
    Block(Block),
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    Loop(Box<Loop>),
    /// The selector is a scalar integer. Control falls through from each case into the next, and
    /// no case uses a local that another declares.
    Switch {
        selector: Expr,
        cases: Vec<Case>,
    },
    Break,
    Continue,
    Return(Option<Expr>),
    Discard,
}

/// `for`, `while` or `do`. The start of a `for` is a statement before it, in a block round both.
#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub condition: Option<Expr>,
    /// Runs after the body and after `continue`.
    pub step: Option<Expr>,
    pub body: Block,
    /// False for `do`.
    pub tests_first: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// `default` has none.
    pub label: Option<i64>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

/// One component of a constant. The variant follows the scalar type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Constant {
    Bool(bool),
    /// A `ulong` is held as its bits.
    Int(i64),
    Real(f64),
}

/// Operands are evaluated from left to right, each once.
///
/// A *place* is a `Local` or a `Global`, or a `Field`, an `Index` or a `Swizzle` without repeats
/// of a place.
#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// Every component of a numeric type, already rounded to the declared precision.
    Constant(SmallVec<[Constant; 1]>),
    String(Name),
    Local(LocalId),
    Global(GlobalId),
    /// `gl_FrontFacing`.
    FrontFacing,
    Field(Box<Expr>, usize),
    /// Of an array, a vector or a matrix. The index is a scalar `int` or `uint`.
    Index(Box<Expr>, Box<Expr>),
    /// Picks components of a numeric value, with the same scalar type. Besides vector and matrix
    /// swizzles this is every change of shape: smearing, truncation, `(float4)m`.
    Swizzle(Box<Expr>, SmallVec<[u8; 16]>),
    /// Changes the scalar type of a numeric value and keeps its shape.
    Convert(Box<Expr>),
    /// The components of the operands, joined. They already have the right scalar types.
    Construct(Vec<Expr>),
    /// A cast between structs: component `i` is the operand's component `i`, converted to the
    /// result's scalar type there. The operand may have more.
    Recast(Box<Expr>),
    /// The `.length` of an open array, as an `int`. The operand is not evaluated.
    Length(Box<Expr>),
    /// The operand has the result's type.
    Unary(UnaryOp, Box<Expr>),
    /// Both operands have one type. So has the result, but a comparison gives `bool`s.
    /// `%`, shifts and bit operators take integers. `&&` and `||` take `bool`s and evaluate both;
    /// besides them only `==` and `!=` see `bool`s. Comparisons also take strings.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `?:`, with both choices of the result's type. A scalar condition evaluates only the chosen
    /// one. Any other has the result's shape, and everything is evaluated.
    Select(Box<Expr>, Box<Expr>, Box<Expr>),
    /// Stores the second in the first, which is a place, and gives it.
    Assign(Box<Expr>, Box<Expr>),
    Update(Box<Update>),
    /// The comma operator.
    Sequence(Box<Expr>, Box<Expr>),
    /// One argument for each parameter. Those for `Out` and `InOut` are places, except that a
    /// method's object may be any value, and is then not written back.
    Call(Callee, Vec<Expr>),
}

/// `+=` and its kin, `++` and `--`: converts the place's value to the operand's scalar type,
/// applies the operator, converts back and stores. Both have one shape.
#[derive(Clone, Debug)]
pub(crate) struct Update {
    pub place: Expr,
    pub op: BinaryOp,
    pub operand: Expr,
    /// Whether the result is the value from before, as in `x++`.
    pub gives_old: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Negate,
    /// Of `bool`s.
    Not,
    /// Of integers.
    Complement,
}

#[derive(Clone, Debug)]
pub(crate) enum Callee {
    Function(FunctionId),
    /// A method of the interface that the first argument has. `Module::implementation` gives the
    /// function, once the object's concrete type is known.
    Interface(FunctionId),
    Intrinsic(Intrinsic),
    Extension(Extension),
}

/// The functions that cgvm adds. Only `Read` and `Random` return a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extension {
    /// Any values and strings.
    Print,
    /// A `String`, then any values and strings.
    Printf,
    /// `bool`s of any shape, which must all hold, and perhaps a `String`. The first argument is a
    /// `Binary` comparison if it was written as one, so a failure can show both sides.
    Assert,
    /// Two values and a tolerance, all of one real type, and perhaps a `String`.
    AssertNear,
    /// An `int`, the status.
    Exit,
    /// A place, which gets the next value of the input. It returns whether there was one.
    Read,
    /// No arguments. It returns a `float`.
    Random,
}

#[derive(Clone, Debug)]
pub(crate) struct Technique {
    pub name: Option<Name>,
    pub annotations: Vec<Annotation>,
    pub passes: Vec<Pass>,
}

#[derive(Clone, Debug)]
pub(crate) struct Pass {
    pub name: Option<Name>,
    pub annotations: Vec<Annotation>,
    pub states: Vec<State>,
}

/// `Name = value;` in a pass or a `sampler_state`. Effects ignore the letter case of its name.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub name: Name,
    pub value: StateValue,
    /// The operands of a value such as `int2(SrcAlpha, One)` or `Red | Green`, or else the value.
    #[cfg_attr(not(feature = "hosts"), allow(dead_code))]
    pub parts: Vec<StateValue>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StateValue {
    /// A bare name, as `Linear`, `NULL` or the `t` of `<t>`.
    Word(Name),
    Value(Expr),
    /// `compile PROFILE entry(arguments)`. The arguments go to the entry's uniform parameters in
    /// order, and have their types.
    Compile {
        profile: Name,
        entry: FunctionId,
        arguments: Vec<Expr>,
    },
    /// A `compile` that cannot be carried out, and why.
    Faulty(Diagnostic),
    /// Something that only a graphics API gives a meaning, such as `int2(SrcAlpha, One)`.
    Opaque,
}
