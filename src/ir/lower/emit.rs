//! Appends statements to the code under construction.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Options;
use crate::ir::Holding;
use crate::ir::code::{
    Code, Effect, Expr, Home, Label, Place, RoutineId, Statement, Storage, StorageId, Temp,
};
use crate::ir::interface::{Fault, Request, Site};
use crate::ir::lookup::Lookup;
use crate::ir::op::Op;
use crate::profile::{Capability, Profile, Stage};
use crate::sema::{Scalar, Type};
use crate::source::Span;

pub(super) type Words = SmallVec<[Temp; 4]>;

/// The result of an expression. Its type has no array without a length.
#[derive(Clone, Debug)]
pub(super) struct Value {
    pub ty: Type,
    pub words: Words,
}

pub(super) struct Emitter {
    pub profile: Profile,
    /// Unlike `profile.stage()`, this is right for `vm` and `generic` too.
    pub stage: Stage,
    /// Given to each statement.
    pub span: Span,
    /// Whether faults are reported.
    pub faults: bool,
    pub keeps_roundings: bool,
    /// How many statements there are so far.
    pub size: usize,
    /// How many words have been marked by [`needs`](Self::needs).
    pub marks: usize,
    pub refused_early: Vec<(Capability, Span)>,
    /// See [`Code::is_large`].
    pub is_large: bool,
    /// The state of `random`, once something calls it.
    pub generator: Option<StorageId>,
    list: Vec<Statement>,
    routines: Vec<Vec<Statement>>,
    tables: Vec<Vec<u32>>,
    /// Constants come before everything else, so that each is in scope everywhere.
    prologue: Vec<Statement>,
    constants: FxHashMap<u32, Temp>,
    known: Vec<Option<u32>>,
    storage: Vec<Storage>,
    labels: u32,
    sites: Vec<Site>,
}

impl Emitter {
    pub fn new(options: &Options, sites: Vec<Site>) -> Self {
        Self {
            profile: options.profile,
            stage: options.stage,
            span: Span::default(),
            faults: options.faults,
            keeps_roundings: options.keeps_roundings,
            size: 0,
            marks: 0,
            refused_early: Vec::new(),
            is_large: false,
            generator: None,
            list: Vec::new(),
            routines: Vec::new(),
            tables: Vec::new(),
            prologue: Vec::new(),
            constants: FxHashMap::default(),
            known: Vec::new(),
            storage: Vec::new(),
            labels: 0,
            sites,
        }
    }

    pub fn finish(mut self, outputs: Vec<Place>) -> (Code, Vec<Site>) {
        self.prologue.append(&mut self.list);
        let temps = self.known.len() as u32;
        let Self { prologue: body, routines, storage, tables, is_large, sites, .. } = self;
        (Code { body, routines, storage, tables, is_large, temps, outputs }, sites)
    }

    pub fn add_routine(&mut self, body: Vec<Statement>) -> RoutineId {
        self.routines.push(body);
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Storage that holds `words` as data, if they are all constants.
    pub fn table(&mut self, words: &[Temp]) -> Option<StorageId> {
        let table = words.iter().map(|&word| self.known(word)).collect::<Option<_>>()?;
        self.tables.push(table);
        Some(self.allocate(words.len() as u32, Home::Constant(self.tables.len() as u32 - 1)))
    }

    pub fn holding(&self, scalar: Scalar) -> Holding {
        Holding::of(self.profile, scalar)
    }

    pub fn push(&mut self, statement: Statement) {
        self.size += 1;
        self.list.push(statement);
    }

    /// Appends statements that were emitted into a list of their own.
    pub fn splice(&mut self, statements: Vec<Statement>) {
        self.list.extend(statements);
    }

    /// Starts a nested list, and gives the enclosing one for [`close`](Self::close).
    pub fn open(&mut self) -> Vec<Statement> {
        std::mem::take(&mut self.list)
    }

    /// Goes back to the enclosing list, and gives the nested one.
    pub fn close(&mut self, enclosing: Vec<Statement>) -> Vec<Statement> {
        std::mem::replace(&mut self.list, enclosing)
    }

    /// What `emit` emits runs once, when the invocation starts.
    pub fn before_all<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> T {
        let enclosing = self.open();
        let result = emit(self);
        let mut statements = self.close(enclosing);
        self.prologue.append(&mut statements);
        result
    }

    /// What `emit` emits runs only if `condition` holds.
    pub fn when(&mut self, condition: Temp, emit: impl FnOnce(&mut Self)) {
        if self.known(condition) != Some(0) {
            let enclosing = self.open();
            emit(self);
            let then = self.close(enclosing);
            self.push(Statement::If { condition, then, otherwise: Vec::new(), span: self.span });
        }
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn allocate(&mut self, words: u32, home: Home) -> StorageId {
        self.storage.push(Storage { words, home, span: self.span, is_shadow: false });
        let id = StorageId(self.storage.len() as u32 - 1);
        if home == Home::Local {
            self.push(Statement::Declare(id));
        }
        id
    }

    /// Storage for a mark on each word of a variable.
    pub fn allocate_shadow(&mut self, of: StorageId) -> StorageId {
        let id = self.allocate(self.storage[of.0 as usize].words, Home::Local);
        self.storage[id.0 as usize].is_shadow = true;
        id
    }

    /// For an array whose length is found after its declaration.
    pub fn resize(&mut self, storage: StorageId, words: u32) {
        self.storage[storage.0 as usize].words = words;
    }

    fn temp(&mut self) -> Temp {
        self.known.push(None);
        Temp(self.known.len() as u32 - 1)
    }

    pub fn define(&mut self, expr: Expr) -> Temp {
        let temp = self.temp();
        self.push(Statement::Let(temp, expr, self.span));
        temp
    }

    /// The word, if it is plainly a constant. `evaluate` finds many more.
    pub fn known(&self, temp: Temp) -> Option<u32> {
        self.known[temp.0 as usize]
    }

    pub fn constant(&mut self, word: u32) -> Temp {
        *self.constants.entry(word).or_insert_with(|| {
            let temp = Temp(self.known.len() as u32);
            self.known.push(Some(word));
            self.prologue.push(Statement::Let(temp, Expr::Constant(word), Span::default()));
            temp
        })
    }

    pub fn float(&mut self, value: f32) -> Temp {
        self.constant(value.to_bits())
    }

    /// A true integer, whatever the profile.
    pub fn int(&mut self, value: i32) -> Temp {
        self.constant(value as u32)
    }

    /// One operation, without rounding. Constants fold here to keep the code short.
    pub fn apply(&mut self, op: Op, operands: &[Temp]) -> Temp {
        let known: Option<SmallVec<[u32; 4]>> = operands.iter().map(|&it| self.known(it)).collect();
        let is_kept = self.keeps_roundings && matches!(op, Op::Round(_));
        match known.filter(|_| !is_kept).and_then(|known| op.fold(&known)) {
            Some(word) => self.constant(word),
            None => self.define(Expr::Apply(op, operands.into())),
        }
    }

    pub fn select(&mut self, condition: Temp, then: Temp, otherwise: Temp) -> Temp {
        match self.known(condition) {
            Some(0) => otherwise,
            Some(_) => then,
            None => self.apply(Op::Select, &[condition, then, otherwise]),
        }
    }

    /// Joins words from the left with `op`, or gives `empty` if there are none.
    pub fn reduce(&mut self, op: Op, words: &[Temp], empty: u32) -> Temp {
        let joined = words.iter().copied().reduce(|all, word| self.apply(op, &[all, word]));
        joined.unwrap_or_else(|| self.constant(empty))
    }

    /// `word`, marked so that a profile without `capability` refuses the program, unless the word
    /// proves to be constant or unused and the capability is not one that is checked early.
    pub fn needs(&mut self, capability: Capability, word: Temp) -> Temp {
        if self.profile.has(capability) {
            return word;
        }
        if capability.is_checked_early() {
            self.refused_early.push((capability, self.span));
        } else if self.known(word).is_none() {
            self.marks += 1;
            return self.define(Expr::Needs(capability, word));
        }
        word
    }

    /// The profile refuses the program if this point can be reached and `word` is no constant.
    pub fn refuse_unless_constant(&mut self, capability: Capability, word: Temp) {
        let is_constant = self.is_constant(word);
        let varies = self.apply(Op::Not, &[is_constant]);
        self.when(varies, |emit| emit.refuse(capability));
    }

    /// A word that the profile refuses if anything uses it.
    pub fn refused(&mut self, capability: Capability) -> Temp {
        let unknown = self.define(Expr::Facing);
        self.define(Expr::Needs(capability, unknown))
    }

    /// The profile refuses the program if this point can be reached.
    pub fn refuse(&mut self, capability: Capability) {
        let refused = self.refused(capability);
        self.effect(Request::Refusal, vec![refused], 0);
    }

    /// Whether `word` is a constant once the program is inlined and unrolled.
    pub fn is_constant(&mut self, word: Temp) -> Temp {
        match self.known(word) {
            Some(_) => self.constant(!0),
            None => self.define(Expr::IsConstant(word)),
        }
    }

    pub fn lookup(&mut self, lookup: Lookup<Temp>) -> [Temp; 4] {
        if !self.profile.has(Capability::SamplerChoice) && self.known(lookup.sampler).is_none() {
            self.marks += 1;
            self.refuse_unless_constant(Capability::SamplerChoice, lookup.sampler);
        }
        let results = [(); 4].map(|()| self.temp());
        self.push(Statement::Lookup(Box::new(lookup), results, self.span));
        results
    }

    pub fn effect(&mut self, request: Request, arguments: Vec<Temp>, results: u32) -> Vec<Temp> {
        let results: Vec<_> = (0..results).map(|_| self.temp()).collect();
        let (site, span) = (self.sites.len() as u32, self.span);
        self.size += arguments.len() + results.len();
        self.sites.push(Site { request, span });
        let effect = Effect { site, arguments, results: results.clone(), span };
        self.push(Statement::Effect(Box::new(effect)));
        results
    }

    /// Reports a fault if `happens` holds. Call it only under `faults`.
    pub fn fault(&mut self, happens: Temp, fault: Fault, arguments: &[Temp]) {
        self.when(happens, |emit| {
            emit.effect(Request::Fault(fault), arguments.to_vec(), 0);
        });
    }
}
