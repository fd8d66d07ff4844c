//! Affi's guards and handles, and the channels of `chan`.

use super::Generator;
use super::types::Language::{Affi, MiniML};
use super::types::{Former, Type};

impl Generator {
    /// A `dyn` closure whose parameter nested MiniML code forces, now and then twice.
    pub(super) fn guarded_call(&mut self, ty: &Type) -> Option<String> {
        let parameter = self.plain_type();
        let (name, spelling) = (format!("guarded{}", self.number()), self.spell(&parameter));
        let mention = format!("(affi {{ {name} }} as {spelling})");
        let start = |this: &mut Self| {
            let test = this.within(this.across(MiniML), Self::rare_test);
            let forced = format!("miniml {{\nif {test} {{ {mention}; }}\n{mention}\n}} as {spelling}");
            let variable = this.variable(&parameter);
            this.bind(variable, &forced)
        };
        let body = self.within(self.framed(), |this| this.block_with(ty, &[], start, |this| this.make(ty)));
        Some(format!("(dyn |{name}: {spelling}| -> {} {body})({})", self.spell(ty), self.make(&parameter)))
    }

    /// A `dyn` closure that MiniML calls with a thunk.
    pub(super) fn guarded_export(&mut self, ty: &Type) -> Option<String> {
        let (theirs, parameter) = (ty.counterpart(MiniML, Affi)?, self.plain_type());
        let spelling = self.spell(&parameter);
        let start = |this: &mut Self| {
            let variable = this.variable(&parameter);
            this.bind(variable, "guarded")
        };
        let body =
            self.within(self.across(Affi), |this| this.block_with(&theirs, &[], start, |this| this.make(&theirs)));
        let function = format!("affi {{ dyn |guarded: {spelling}| -> {} {body} }}", theirs.spell(Affi));
        let argument = self.within(self.across(MiniML), |this| this.make(&parameter));
        Some(format!("({function} as fn(fn() -> {spelling}) -> {})(|| {argument})", self.spell(ty)))
    }

    /// A resource that MiniML holds as a `Once`, and now and then redeems twice.
    pub(super) fn through_handle(&mut self, ty: &Type) -> Option<String> {
        if !matches!(ty.former, Former::Closure | Former::With) {
            return None;
        }
        let (value, spelling) = (self.within(self.across(Affi), |this| this.make_annotated(ty)), self.spell(ty));
        let test = self.within(self.across(MiniML), Self::rare_test);
        let early = format!("if {test} {{ affi {{ let spent = miniml {{ handle }} as {spelling}; }}; }}");
        let handle = format!("let handle = affi {{ {value} }} as Once<{spelling}>;");
        Some(format!("(miniml {{\n{handle}\nchurn(1);\n{early}\nhandle\n}} as {spelling})"))
    }

    pub(super) fn channel(&mut self) -> Option<String> {
        let item = self.some_type();
        let mut ends = [Former::Get, Former::Put].map(|end| self.variable(&end.of([&item])));
        let types = format!("({}, {})", self.spell(&ends[0].ty), self.spell(&ends[1].ty));
        let text = format!("let ({}, {}): {types} = channel();\n", ends[0].name, ends[1].name);
        ends.rotate_left(self.random.below(2));
        let [now, later] = ends;
        let first_use = self.observe(&now);
        self.variables.push(later);
        Some(text + &first_use)
    }

    pub(super) fn iteration(&mut self, ty: &Type) -> Option<String> {
        let (times, start) = (self.length().min(6), self.make_annotated(ty));
        Some(format!("iter({times}, {start}, {})", self.closure(&Former::Function.of([ty, ty]), &[])))
    }
}
