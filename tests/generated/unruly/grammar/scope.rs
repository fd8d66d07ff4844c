//! The variables in scope, and the places that start at them.

use super::Generator;
use super::types::{Language, Loan, Type};

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub language: Language,
    pub is_mutable: bool,
}

/// Where the code that is being written stands.
#[derive(Clone)]
pub struct Context {
    pub language: Language,
    /// The type parameter, if the enclosing function has one.
    pub parameter: Option<Type>,
    /// The first variable of the innermost function, closure or boundary block.
    pub frame: usize,
    /// What `return` takes, where it is allowed.
    pub result: Option<Type>,
    pub innermost_loop: Option<Loop>,
    /// The enclosing loops and blocks that have labels.
    pub labels: Vec<Label>,
    /// The place that was lent, bound or tested last. The code after that is likely to touch it.
    pub focus: Option<String>,
}

#[derive(Clone)]
pub struct Loop {
    /// What `break` takes, if anything.
    pub value: Option<Type>,
    /// The first variable of a round.
    pub first: usize,
}

#[derive(Clone)]
pub struct Label {
    pub name: String,
    pub target: Loop,
    pub is_loop: bool,
}

#[derive(Clone)]
pub struct Place {
    pub text: String,
    pub ty: Type,
    pub is_mutable: bool,
    /// Whether it is behind a borrow, or is an element.
    pub is_lent: bool,
}

impl Context {
    pub fn new(language: Language) -> Self {
        Context {
            language,
            parameter: None,
            frame: 0,
            result: None,
            innermost_loop: None,
            labels: Vec::new(),
            focus: None,
        }
    }
}

impl Variable {
    /// The variable, or what it lends.
    pub fn place(&self) -> Place {
        match &self.ty {
            Type::Borrow(loan, lent) => {
                let is_mutable = *loan != Loan::Shared;
                Place { text: format!("(*{})", self.name), ty: (**lent).clone(), is_mutable, is_lent: true }
            }
            ty => Place { text: self.name.clone(), ty: ty.clone(), is_mutable: self.is_mutable, is_lent: false },
        }
    }
}

impl Place {
    pub fn is_behind_a_borrow(&self) -> bool {
        self.text.starts_with("(*")
    }

    /// Whether this is inside the place that is written as `other`, or holds it.
    fn overlaps(&self, other: &str) -> bool {
        let rest = self.text.strip_prefix(other).or_else(|| other.strip_prefix(&self.text));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
    }

    /// Adds this and the places inside it to `places`.
    pub fn collect(self, language: Language, places: &mut Vec<Place>) {
        let Place { text, is_lent, .. } = &self;
        let updates = self.is_mutable && language != Language::MiniML;
        let field = |name: &str, ty: &Type, is_mutable| Place {
            text: format!("{text}.{name}"),
            ty: ty.clone(),
            is_mutable,
            is_lent: *is_lent,
        };
        let inside = match &self.ty {
            ty if !ty.is_in(language) => Vec::new(),
            Type::Pair(first, second) => vec![field("0", first, updates), field("1", second, updates)],
            Type::Record(_, item) => vec![field("item", item, updates), field("count", &Type::Int, updates)],
            Type::Index => vec![field("at", &Type::Refined, updates)],
            Type::Flag => vec![field("on", &Type::Bool, true), field("count", &Type::Int, true)],
            Type::Cell(content) if language == Language::MiniML => {
                vec![Place { text: format!("(*{text})"), ..field("", content, true) }]
            }
            Type::Cell(content) => {
                vec![Place { text: format!("(*{text})"), is_lent: true, ..field("", content, updates) }]
            }
            Type::Sequence(element) => {
                let element = Place { is_lent: true, ..field("", element, updates || language != Language::Flux) };
                (0..2).map(|index| Place { text: format!("{text}[{index}]"), ..element.clone() }).collect()
            }
            _ => Vec::new(),
        };
        places.push(self);
        inside.into_iter().for_each(|place| place.collect(language, places));
    }
}

impl Generator {
    /// Brings a new variable into scope, and gives the pattern that binds it.
    pub(super) fn bind(&mut self, ty: &Type) -> String {
        // Blocks see only immutable variables, and most blocks are in MiniML code.
        let is_mutable = !ty.is_borrow() && self.random.one_in(5) == (self.language() == Language::MiniML);
        let name = self.name(if ty.is_borrow() { "r" } else { "x" });
        self.variables.push(Variable { name: name.clone(), ty: ty.clone(), language: self.language(), is_mutable });
        if is_mutable { format!("mut {name}") } else { name }
    }

    /// Writes something whose variables go out of scope after it.
    pub(super) fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let (count, context) = (self.variables.len(), self.context.clone());
        let written = write(self);
        self.variables.truncate(count);
        self.context = context;
        written
    }

    /// Writes the inside of a closure, which has a `result`, or else of a boundary block.
    pub(super) fn framed<T>(
        &mut self,
        language: Language,
        result: Option<&Type>,
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scoped(|this| {
            let (frame, parameter) = (this.variables.len(), this.context.parameter.take());
            this.context = Context { frame, parameter, result: result.cloned(), ..Context::new(language) };
            write(this)
        })
    }

    /// The variables that can be named here, the latest last.
    pub(super) fn visible(&self) -> impl Iterator<Item = &Variable> {
        let Context { language, frame, .. } = self.context;
        let is_captured =
            move |it: &Variable| !it.is_mutable && !it.ty.is_borrow() && (it.language == language || it.ty.is_plain());
        self.variables
            .iter()
            .enumerate()
            .filter(move |&(index, it)| index >= frame || is_captured(it))
            .map(|(_, it)| it)
    }

    /// A place that `fits`.
    pub(super) fn place(&mut self, fits: impl Fn(&Place) -> bool) -> Option<Place> {
        let mut places = Vec::new();
        if self.language() == Language::MiniML {
            let shared = Place { text: "SHARED".into(), ty: Type::numbers(), is_mutable: false, is_lent: false };
            shared.collect(Language::MiniML, &mut places);
        }
        self.visible().for_each(|variable| variable.place().collect(self.language(), &mut places));
        places.retain(fits);
        self.choose(places)
    }

    /// One of `places`. Those in focus are the most likely, then the one that was named last, and then the latest.
    pub(super) fn choose(&mut self, mut places: Vec<Place>) -> Option<Place> {
        if let Some(focus) = &self.context.focus
            && places.iter().any(|place| place.overlaps(focus))
            && !self.random.one_in(3)
        {
            places.retain(|place| place.overlaps(focus));
        }
        let last = places.len().checked_sub(1)?;
        let favourite = places.iter().position(|place| place.text == self.favourite).filter(|_| self.random.one_in(2));
        let index = favourite.unwrap_or_else(|| self.random.below(last + 1).max(self.random.below(last + 1)));
        self.favourite.clone_from(&places[index].text);
        Some(places.swap_remove(index))
    }

    /// The text of `place`, now and then with any expression for its last index. It can be written only once.
    pub(super) fn computed(&mut self, place: &Place) -> String {
        match place.text.rfind('[') {
            Some(open) if !self.is_exhausted() && self.random.one_in(5) => {
                format!("{}{}{}", &place.text[..=open], self.operand(&Type::Int), &place.text[open + 2..])
            }
            _ => place.text.clone(),
        }
    }
}
