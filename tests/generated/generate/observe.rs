//! Taking values apart: to go on with their parts, or to print them so that any damage shows.

use super::Generator;
use super::scope::Variable;
use super::types::Former::*;
use super::types::{Language, Type, UNIT};

/// A pattern, and the variables that it binds.
type Arm = (String, Vec<Variable>);

impl Generator {
    /// A `match` on a variable, or on what it gives when it is called, read or freed.
    pub(super) fn elimination(&mut self, ty: &Type) -> Option<String> {
        Some(format!("({})", self.take_apart(ty)?))
    }

    pub(super) fn take_apart(&mut self, ty: &Type) -> Option<String> {
        let is_closed = |ty: &Type| matches!(ty.former, Array | Buffer | Map | Vector | Prompt | Shared | Get | Put);
        let variable = self.take(|ty| !ty.parts.is_empty() && !is_closed(ty))?;
        let (scrutinee, arms) = self.open(&variable);
        let given = self.hand_over(false);
        let mut text = format!("match {scrutinee} {{\n");
        for arm in arms {
            if self.random.one_in(4) {
                text += &self.guarded_arm(ty, &given, arm.clone());
            }
            let (pattern, bound) = self.blur(arm);
            text += &format!("{pattern} => {},\n", self.block(ty, &[&given[..], &bound].concat()));
        }
        Some(text + "}")
    }

    fn guarded_arm(&mut self, ty: &Type, given: &[Variable], arm: Arm) -> String {
        let (pattern, bound) = self.blur(arm);
        let first = self.variables.len();
        self.variables.extend_from_slice(&bound);
        let test = self.within(self.framed(), Self::test);
        self.variables.truncate(first);
        format!("{pattern} if {test} => {},\n", self.block(ty, &[given, &bound].concat()))
    }

    /// Turns some variables of an arm into wildcards, and some into patterns of their own.
    fn blur(&mut self, (mut pattern, variables): Arm) -> Arm {
        let mut bound = Vec::new();
        for variable in variables {
            let (inner, parts) = match variable.ty.former {
                _ if self.may_drop(&variable.ty) && self.random.one_in(5) => ("_".into(), Vec::new()),
                Tuple | Record => self.open(&variable).1.remove(0),
                _ => (variable.name.clone(), vec![variable.clone()]),
            };
            pattern = pattern.replacen(&variable.name, &inner, 1);
            bound.extend(parts);
        }
        (pattern, bound)
    }

    /// What to match on to reach the parts of `variable`, and the arms.
    fn open(&mut self, variable: &Variable) -> (String, Vec<Arm>) {
        let Variable { name, ty, .. } = variable;
        let all: Vec<&Type> = ty.parts.iter().collect();
        let (first, last) = (all[0], all[all.len() - 1]);
        let tuple = format!("({})", vec!["#"; all.len()].join(", "));
        let (scrutinee, arms): (String, Vec<(&str, Vec<&Type>)>) = match ty.former {
            Tuple => (name.clone(), vec![(&tuple, all)]),
            Optional => (name.clone(), vec![("None", vec![]), ("Some(#)", all)]),
            List => (name.clone(), vec![("Nil", vec![]), ("Cons(#, #)", vec![first, ty])]),
            Chain => (format!("unlink({name})"), vec![("None", vec![]), ("Some((#, #))", vec![first, ty])]),
            Sum => (name.clone(), vec![("Inl(#)", vec![first]), ("Inr(#)", vec![last])]),
            Shape => {
                (name.clone(), vec![("Dot", vec![]), ("Line(#)", vec![first]), ("Area { width: #, height: # }", all)])
            }
            Record => (name.clone(), vec![("Record { left: #, right: # }", all)]),
            Object => (format!("{name}.item"), vec![("#", all)]),
            Ref if self.language() == Language::Linked => (format!("read({name})"), vec![("#", all)]),
            Ref => (format!("*{name}"), vec![("#", all)]),
            Own => (format!("free({name})"), vec![("#", all)]),
            Cap(place) => (format!("free(pack('r{place}, ({name}, p{place})))"), vec![("#", all)]),
            Function | Closure => (format!("{name}({})", self.make(first)), vec![("#", vec![last])]),
            With if self.random.one_in(2) => (format!("{name}.first()"), vec![("#", vec![first])]),
            With => (format!("{name}.second()"), vec![("#", vec![last])]),
            _ => unreachable!("{ty:?} cannot be opened"),
        };
        (scrutinee, arms.into_iter().map(|(pattern, types)| self.arm(pattern, &types)).collect())
    }

    /// Puts a new variable in place of each `#`.
    fn arm(&mut self, pattern: &str, types: &[&Type]) -> Arm {
        let bound: Vec<Variable> = types.iter().map(|ty| self.variable(ty)).collect();
        (bound.iter().fold(pattern.into(), |pattern, variable| pattern.replacen('#', &variable.name, 1)), bound)
    }

    /// Statements that print all that `variable` holds, and use it up if it is a resource.
    pub(super) fn observe(&mut self, variable: &Variable) -> String {
        let Variable { name, ty, .. } = variable;
        match ty.former {
            _ if self.language().is_pure() => String::new(),
            Unit | Parameter | Prompt | Shared | Token => String::new(),
            _ if ty.is_data() => format!("println(\"{{{name}}}\");\n"),
            Array | Buffer => {
                let item = self.variable(variable.part());
                format!("for {} in {name} {{\n{}}}\n", item.name, self.observe(&item))
            }
            Map => {
                let item = self.variable(&ty.parts[1]);
                let keys = format!("println(\"{{{name}.keys()}}\");\n");
                format!("{keys}for {} in {name}.values() {{\n{}}}\n", item.name, self.observe(&item))
            }
            Vector => {
                let (rest, item) = (self.mutable_variable(ty), self.variable(variable.part()));
                let body = self.declaration(&item, &format!("{}.pop()", rest.name)) + &self.observe(&item);
                format!("{}while {}.len() > 0 {{\n{body}}}\n", self.declaration(&rest, name), rest.name)
            }
            List | Chain if self.language() == Language::Chan => String::new(),
            List | Chain => self.drain(variable),
            Get => format!("get({name}, {});\n", self.closure(&Closure.of([variable.part(), &UNIT]), &[])),
            Put => format!("put({name}, {});\n", self.make(variable.part())),
            _ => {
                let (scrutinee, arms) = self.open(variable);
                let mut text = format!("match {scrutinee} {{\n");
                for (pattern, bound) in arms {
                    let body: String = bound.iter().map(|part| self.observe(part)).collect();
                    text += &format!("{pattern} => {{\n{body}}}\n");
                }
                text + "}\n"
            }
        }
    }

    fn drain(&mut self, variable: &Variable) -> String {
        let rest = self.mutable_variable(&variable.ty);
        let (scrutinee, arms) = self.open(&rest);
        let [(empty, _), (link, bound)] = &arms[..] else { unreachable!("a list has two constructors") };
        let step = format!("{}{} = {};\n", self.observe(&bound[0]), rest.name, bound[1].name);
        let start = self.declaration(&rest, &variable.name);
        format!("{start}loop {{\nmatch {scrutinee} {{\n{empty} => break,\n{link} => {{\n{step}}}\n}}\n}}\n")
    }
}
