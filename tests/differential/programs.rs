//! Well-typed programs with functions, structs, arrays, branches and loops.
//!
//! Values stay small and away from poles, so that a difference means a fault and not a rounding.

use super::draft::{Draft, Ty, widen};

const FLOAT: Ty = Ty { base: "float", size: 1 };
const INT: Ty = Ty { base: "int", size: 1 };
const BOOL: Ty = Ty { base: "bool", size: 1 };

/// `@` is an operand of the result's type, `$` a scalar `float`, and `#` a `bool` of the result's size.
#[rustfmt::skip]
const REALS: &[&str] = &[
    "(@ + @)", "(@ - @)", "(@ * @)", "(@ * $)", "($ + @)", "(@ / (abs(@) + 0.5))", "(-@)", "(# ? @ : @)",
    "abs(@)", "min(@, @)", "max(@, @)", "clamp(@, -0.6, 0.7)", "saturate(@)", "lerp(@, @, $)",
    "sin(@)", "cos(@)", "atan(@)", "tanh(clamp(@, -5.0, 5.0))", "exp(sin(@))", "exp2(cos(@))", "log(abs(@) + 0.3)",
    "sqrt(abs(@) + 0.1)", "rsqrt(abs(@) + 0.2)", "pow(abs(@) + 0.1, sin(@))", "pow(sin(@), 2)",
    "asin(0.9 * sin(@))", "acos(0.9 * cos(@))", "atan2(@, abs(@) + 0.1)", "floor(@ * 2.3 + 0.137)",
    "frac(@ + 0.137)", "ceil(@ + 0.137)", "round(@ + 0.137)", "trunc(@ * 3.1 + 0.137)", "sign(@ + 0.0137)",
    "fmod(@ + 0.137, 0.73)", "step(@ + 0.0137, @)", "smoothstep(-0.8, 0.9, @)", "normalize(abs(@) + 0.1)",
    "reflect(@, sin(@))", "faceforward(@, @ + 0.0137, @ + 0.0137)", "(@ * length(@))", "(@ + dot(@, @))",
];
/// Mesa takes the operands of GLSL's `%` for unsigned, so they stay positive.
const INTEGERS: &[&str] =
    &["(@ + @)", "(@ - @)", "(@ * 2)", "(-@)", "(# ? @ : @)", "(@ / 4)", "((@ * 3 + 500) % 7)"];
const TRUTHS: &[&str] = &["(@ && @)", "(@ || @)", "(!@)", "(@ != @)"];

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    writable: bool,
}

#[derive(Clone)]
struct Function {
    name: String,
    result: Ty,
    parameters: Vec<(&'static str, Ty)>,
}

struct Writer {
    draft: Draft,
    scope: Vec<Variable>,
    functions: Vec<Function>,
    names: usize,
    /// Of the function that is being written.
    result: Ty,
    /// Whether loop counts and indices may depend on the inputs, which old profiles refuse.
    dynamic: bool,
}

impl Writer {
    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn any_type(&mut self) -> Ty {
        Ty {
            base: self.draft.word("float float float float int bool"),
            size: 1 + self.draft.below(4),
        }
    }

    fn declare(&mut self, name: &str, ty: Ty, writable: bool) {
        self.scope.push(Variable { name: name.to_owned(), ty, writable });
    }

    fn leaf(&mut self, ty: Ty) -> String {
        let fitting: Vec<_> =
            self.scope.iter().filter(|it| it.ty.base == ty.base).cloned().collect();
        if fitting.is_empty() || self.draft.one_in(6) {
            let numbers: Vec<_> = (0..ty.size).map(|_| self.draft.number(ty.base, true)).collect();
            return format!("{ty}({})", numbers.join(", "));
        }
        let variable = self.draft.pick(&fitting);
        if variable.ty == ty && self.draft.one_in(2) {
            return variable.name;
        }
        let letters: Vec<_> = self.draft.word("xyzw rgba").chars().take(variable.ty.size).collect();
        let swizzle: String = (0..ty.size).map(|_| self.draft.pick(&letters)).collect();
        format!("{}.{swizzle}", variable.name)
    }

    fn expression(&mut self, ty: Ty, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| !self.draft.one_in(6)) else {
            return self.leaf(ty);
        };
        let like = |base| Ty { base, ..ty };
        let pattern = match (ty.base, self.draft.below(8)) {
            (_, 0) if ty.size > 1 => {
                let rest = self.expression(Ty { size: ty.size - 1, ..ty }, depth);
                return format!("{ty}({}, {rest})", self.expression(Ty { size: 1, ..ty }, depth));
            }
            ("float" | "int", 1) => {
                let from = like(self.draft.word("int bool"));
                return format!("(({ty}){})", self.expression(from, depth));
            }
            ("int", 2) => {
                return format!("(({ty})(4.3 * sin({})))", self.expression(like("float"), depth));
            }
            ("float", 2) if ty.size > 1 => {
                let rows: Vec<_> = (0..ty.size).map(|_| self.leaf(ty)).collect();
                let (matrix, vector) =
                    (format!("{ty}x{}({})", ty.size, rows.join(", ")), self.expression(ty, depth));
                let (a, b) = if self.draft.one_in(2) { (matrix, vector) } else { (vector, matrix) };
                return format!("mul({a}, {b})");
            }
            ("bool", 1) if ty.size == 1 => {
                let of = Ty { size: 2 + self.draft.below(3), ..ty };
                return format!("{}({})", self.draft.word("any all"), self.expression(of, depth));
            }
            ("bool", 2..6) => {
                let (base, nudge) = self.draft.pick(&[("float", " + 0.0137"), ("int", "")]);
                let [a, b] = [(); 2].map(|()| self.expression(like(base), depth));
                return format!("({a}{nudge} {} {b})", self.draft.word("< <= > >= == !="));
            }
            ("bool", _) => self.draft.pick(TRUTHS),
            ("int", _) => self.draft.pick(INTEGERS),
            _ => self.draft.pick(REALS),
        };
        let fill = |letter| match letter {
            '@' => self.expression(ty, depth),
            '$' => self.expression(FLOAT, depth),
            '#' => self.expression(like("bool"), depth),
            _ => letter.to_string(),
        };
        pattern.chars().map(fill).collect()
    }

    /// An expression that does not grow when a loop feeds it its own value.
    fn bounded(&mut self, ty: Ty) -> String {
        let value = self.expression(ty, 2);
        match ty.base {
            "float" => format!("clamp({value}, -2.9, 3.1)"),
            "int" => format!("({ty})clamp((float{}){value}, -9.0, 9.0)", &ty.to_string()[3..]),
            _ => value,
        }
    }

    /// Something to assign to, with a mask now and then.
    fn place(&mut self) -> (String, Ty) {
        let writable: Vec<_> = self.scope.iter().filter(|it| it.writable).cloned().collect();
        let Variable { name, ty, .. } = self.draft.pick(&writable);
        if ty.size == 1 || self.draft.one_in(2) {
            return (name, ty);
        }
        let mut letters: Vec<_> = "xyzw".chars().take(ty.size).collect();
        let size = 1 + self.draft.below(ty.size);
        let mask: String =
            (0..size).map(|_| letters.remove(self.draft.below(letters.len()))).collect();
        (format!("{name}.{mask}"), Ty { size, ..ty })
    }

    fn block(&mut self, depth: usize, in_loop: bool) -> String {
        let outer = self.scope.len();
        let text: String =
            (0..=self.draft.below(3)).map(|_| self.statement(depth, in_loop)).collect();
        self.scope.truncate(outer);
        format!("{{\n{text}}}\n")
    }

    fn statement(&mut self, depth: usize, in_loop: bool) -> String {
        match (self.draft.below(16), depth.checked_sub(1)) {
            (0..3, Some(depth)) => {
                let text =
                    format!("if ({}) {}", self.expression(BOOL, 2), self.block(depth, in_loop));
                if self.draft.one_in(2) {
                    text
                } else {
                    format!("{text}else {}", self.block(depth, in_loop))
                }
            }
            (3..5, Some(depth)) => self.repetition(depth),
            (5, Some(depth)) => {
                let selector = self.expression(INT, 1);
                let [a, b, c] = [(); 3].map(|()| self.block(depth, false));
                format!(
                    "switch ({selector}) {{\ncase 1: {a}break;\ncase 2: case -1: {b}break;\ndefault: {c}break;\n}}\n"
                )
            }
            (6, _) if in_loop => format!(
                "if ({}) {};\n",
                self.expression(BOOL, 2),
                self.draft.word("break continue")
            ),
            (7, _) if self.draft.one_in(2) => {
                format!(
                    "if ({}) return {};\n",
                    self.expression(BOOL, 2),
                    self.expression(self.result, 2)
                )
            }
            (8, _) if !self.functions.is_empty() => self.call(),
            (9, _) => self.aggregate(),
            (10..15, _) if self.scope.iter().any(|it| it.writable) => self.assignment(),
            _ => {
                let (ty, name) = (self.any_type(), self.name("v"));
                let text = format!("{ty} {name} = {};\n", self.bounded(ty));
                self.declare(&name, ty, true);
                text
            }
        }
    }

    fn assignment(&mut self) -> String {
        let (place, ty) = self.place();
        match (ty.base, self.draft.below(4)) {
            ("float" | "int", 0) => {
                format!("{place} {} {};\n", self.draft.word("+= -="), self.bounded(ty))
            }
            ("int", 1) => format!("{place}{};\n", self.draft.word("++ --")),
            _ => format!("{place} = {};\n", self.bounded(ty)),
        }
    }

    fn repetition(&mut self, depth: usize) -> String {
        let (counter, count) = (self.name("i"), 1 + self.draft.below(3));
        let limit = if self.dynamic {
            format!("{count} + ({} ? 1 : 0)", self.leaf(BOOL))
        } else {
            count.to_string()
        };
        let outer = self.scope.len();
        self.declare(&counter, INT, false);
        let text = match self.draft.below(4) {
            // NVIDIA's `continue` skips the test of a `do` loop, so these two have none.
            0 => format!(
                "int {counter} = 0;\ndo {{ {} {counter}++; }} while ({counter} < {limit});\n",
                self.block(depth, false)
            ),
            1 => format!(
                "int {counter} = 0;\nwhile ({counter} < {limit}) {{ {} {counter} += 1; }}\n",
                self.block(depth, false)
            ),
            _ => format!(
                "for (int {counter} = 0; {counter} < {limit}; {counter}++) {}",
                self.block(depth, true)
            ),
        };
        self.scope.truncate(outer);
        text
    }

    /// Declares an array, a matrix or a struct, whose parts then count as variables.
    fn aggregate(&mut self) -> String {
        let (ty, name) = (Ty { size: 2 + self.draft.below(3), ..FLOAT }, self.name("g"));
        // Within braces, an item that mixes scalars and vectors makes NVIDIA's compiler cut the next.
        let (a, b) = (self.leaf(ty), self.leaf(ty));
        let (text, mut parts) = match self.draft.below(3) {
            0 => (
                format!("struct S{name} {{ {ty} p, q; }};\nS{name} {name} = {{ {a}, {b} }};\n"),
                vec![".p".to_owned(), ".q".to_owned()],
            ),
            1 => (
                format!("float2x{} {name} = {{ {a}, {b} }};\n", ty.size),
                vec!["[0]".to_owned(), "[1]".to_owned()],
            ),
            _ => (
                format!("{ty} {name}[2] = {{ {a}, {b} }};\n"),
                vec!["[0]".to_owned(), "[1]".to_owned()],
            ),
        };
        if self.dynamic && text.contains("[2] =") {
            parts.push(format!("[{} ? 1 : 0]", self.leaf(BOOL)));
        }
        for part in parts {
            self.declare(&format!("{name}{part}"), ty, true);
        }
        text
    }

    fn call(&mut self) -> String {
        let function = self.draft.pick(&self.functions);
        let (mut text, mut arguments, mut made) = (String::new(), Vec::new(), Vec::new());
        for (direction, ty) in function.parameters {
            let mut argument = self.bounded(ty);
            if direction != "in" {
                let name = self.name("a");
                text += &format!("{ty} {name} = {argument};\n");
                argument = name.clone();
                made.push((name, ty));
            }
            arguments.push(argument);
        }
        let name = self.name("r");
        text +=
            &format!("{} {name} = {}({});\n", function.result, function.name, arguments.join(", "));
        for (name, ty) in made.into_iter().chain([(name, function.result)]) {
            self.declare(&name, ty, true);
        }
        text
    }

    fn function(&mut self) -> String {
        self.result = self.any_type();
        let mut function =
            Function { name: self.name("f"), result: self.result, parameters: Vec::new() };
        let (mut list, mut body) = (Vec::new(), String::new());
        for _ in 0..=self.draft.below(3) {
            let (direction, ty, name) =
                (self.draft.word("in in inout out"), self.any_type(), self.name("p"));
            if direction == "out" {
                body += &format!("{name} = {};\n", self.bounded(ty));
            }
            list.push(format!("{direction} {ty} {name}"));
            function.parameters.push((direction, ty));
            self.declare(&name, ty, true);
        }
        body.extend((0..=self.draft.below(3)).map(|_| self.statement(1, false)));
        body += &format!("return {};\n", self.bounded(self.result));
        let text = format!("{} {}({}) {{\n{body}}}\n", self.result, function.name, list.join(", "));
        self.scope.clear();
        self.functions.push(function);
        text
    }
}

pub fn program(mut draft: Draft, name: &str) -> String {
    let dynamic = draft.one_in(3);
    let mut writer = Writer {
        draft,
        scope: Vec::new(),
        functions: Vec::new(),
        names: 0,
        result: FLOAT,
        dynamic,
    };
    let prelude: String = (0..writer.draft.below(3)).map(|_| writer.function()).collect();
    writer.result = Ty { size: 4, ..FLOAT };
    for (base, size) in [("float", 4), ("float", 3), ("int", 2), ("bool", 2)] {
        let ty = Ty { base, size };
        let name = writer.draft.input(&ty.to_string(), true);
        writer.declare(&name, ty, false);
    }
    let mut body = format!("float4 sum = {};\n", writer.bounded(writer.result));
    writer.declare("sum", writer.result, true);
    body.extend((0..2 + writer.draft.below(4)).map(|_| writer.statement(2, false)));
    if writer.draft.one_in(12) {
        body += &format!("if ({}) discard;\n", writer.expression(BOOL, 2));
    }
    let terms =
        writer.scope.iter().filter(|it| it.writable).map(|it| widen(&it.ty.to_string(), &it.name));
    body += &format!("return {};\n", terms.collect::<Vec<_>>().join(" + "));
    writer.draft.finish(name, "", &prelude, &body)
}
