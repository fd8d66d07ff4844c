//! Describes declarations as they are written, which keeps the refinements that types do not have.

use super::{Entity, EntityKind, covers};
use crate::check::Checker;
use crate::source::{FileId, SourceMap, Span};
use crate::syntax::{self, CommentKind, Field, Function, Item, ItemKind, Language, Name, Symbols, Tree, Variant};

/// The most lines of an enum or struct that its signature shows.
const MAX_LINES: usize = 12;

/// The items of a file, with their members.
pub fn outline(sources: &SourceMap, file: FileId) -> Vec<Entity> {
    let (tree, _) = syntax::parse(sources, file, &mut Symbols::default());
    let reader = |item: &Item| Reader { sources, tree: &tree, language: item.language, in_library: false };
    tree.items.iter().filter_map(|item| reader(item).item(item)).collect()
}

impl Checker {
    /// The item or member whose name is declared at `name`.
    pub(super) fn declared_at(&self, name: Span) -> Option<Entity> {
        let module = self.modules.values().find(|module| module.file == name.file)?;
        let (tree, in_library) = (&*module.tree, module.in_library);
        let item = tree.items.get(tree.items.partition_point(|item| item.span.end <= name.start))?;
        let reader = Reader { sources: &self.sources, tree, language: item.language, in_library };
        match member_at(item, name) {
            Some(member) => Some(reader.member(member)),
            None => item_name(item).filter(|own| covers(own.span, name)).and_then(|_| reader.item(item)),
        }
    }
}

fn item_name(item: &Item) -> Option<Name> {
    match &item.kind {
        ItemKind::Function(Function { signature, .. }) | ItemKind::ExternFunction { signature, .. } => {
            Some(signature.name)
        }
        ItemKind::Enum { name, .. }
        | ItemKind::Struct { name, .. }
        | ItemKind::Alias { name, .. }
        | ItemKind::Constant { name, .. }
        | ItemKind::ExternType { name }
        | ItemKind::Exception(Variant { name, .. }) => Some(*name),
        ItemKind::Trait(written) => Some(written.name),
        ItemKind::Impl(_) | ItemKind::Import { .. } | ItemKind::Use(_) => None,
    }
}

#[derive(Clone, Copy)]
enum Member<'a> {
    Constructor(&'a Variant),
    Field(&'a Field),
    Method(&'a syntax::Signature, Option<syntax::ExpressionId>),
    Type(&'a syntax::AssociatedType),
}

impl<'a> Member<'a> {
    fn of_impl(method: &'a syntax::Method) -> Self {
        Self::Method(&method.function.signature, Some(method.function.body))
    }

    fn of_trait(method: &'a syntax::TraitMethod) -> Self {
        Self::Method(&method.signature, method.body)
    }
}

fn members(item: &Item) -> Vec<Member<'_>> {
    match &item.kind {
        ItemKind::Enum { variants, .. } => variants.iter().map(Member::Constructor).collect(),
        ItemKind::Struct { fields, .. } => fields.iter().map(Member::Field).collect(),
        ItemKind::Impl(written) => {
            written.types.iter().map(Member::Type).chain(written.methods.iter().map(Member::of_impl)).collect()
        }
        ItemKind::Trait(written) => {
            written.types.iter().map(Member::Type).chain(written.methods.iter().map(Member::of_trait)).collect()
        }
        _ => Vec::new(),
    }
}

/// The member of `item` whose name is at `name`. Completion asks for each in turn, so this must not read them all.
fn member_at(item: &Item, name: Span) -> Option<Member<'_>> {
    fn find<T>(members: &[T], name: Span, name_of: fn(&T) -> Name) -> Option<&T> {
        members.binary_search_by_key(&name, |member| name_of(member).span).ok().map(|position| &members[position])
    }
    let field_of = |variant| find(Variant::named_fields(variant), name, |field| field.name).map(Member::Field);
    match &item.kind {
        ItemKind::Enum { variants, .. } => {
            let variant = variants.get(variants.partition_point(|variant| variant.span.end <= name.start))?;
            (variant.name.span == name).then_some(Member::Constructor(variant)).or_else(|| field_of(variant))
        }
        ItemKind::Exception(variant) => field_of(variant),
        ItemKind::Struct { fields, .. } => find(fields, name, |field| field.name).map(Member::Field),
        ItemKind::Impl(written) => (find(&written.methods, name, |it| it.function.signature.name).map(Member::of_impl))
            .or_else(|| find(&written.types, name, |it| it.name).map(Member::Type)),
        ItemKind::Trait(written) => (find(&written.methods, name, |it| it.signature.name).map(Member::of_trait))
            .or_else(|| find(&written.types, name, |it| it.name).map(Member::Type)),
        _ => None,
    }
}

struct Reader<'a> {
    sources: &'a SourceMap,
    tree: &'a Tree,
    language: Language,
    in_library: bool,
}

impl Reader<'_> {
    fn item(&self, item: &Item) -> Option<Entity> {
        let until = |end| Span { end, ..item.span };
        let (kind, shown) = match &item.kind {
            ItemKind::Function(Function { signature, .. }) | ItemKind::ExternFunction { signature, .. } => {
                (EntityKind::Function, until(signature.span.end))
            }
            ItemKind::Enum { .. } => (EntityKind::Enum, item.span),
            ItemKind::Struct { .. } => (EntityKind::Struct, item.span),
            ItemKind::Alias { .. } | ItemKind::ExternType { .. } => (EntityKind::Type, item.span),
            ItemKind::Constant { ty, .. } => (EntityKind::Constant, until(self.tree[*ty].span.end)),
            ItemKind::Exception(_) => (EntityKind::Constructor, item.span),
            ItemKind::Trait(_) => {
                let heading = self.sources.text(item.span).split('{').next().unwrap_or_default().trim_end();
                (EntityKind::Trait, until(item.span.start + heading.len() as u32))
            }
            ItemKind::Impl(written) => (EntityKind::Impl, until(self.tree[written.ty].span.end)),
            ItemKind::Import { .. } | ItemKind::Use(_) => return None,
        };
        let name = item_name(item).map_or(shown, |name| name.span);
        let mut entity = self.entity(kind, name, shown, item.span);
        entity.documentation = self.documentation(item.test.unwrap_or(item.span).start);
        if self.in_library && kind == EntityKind::Struct {
            // The library's fields are its own.
            entity.signature.truncate(entity.signature.find(" {").unwrap_or(entity.signature.len()));
        } else {
            entity.members = members(item).into_iter().map(|member| self.member(member)).collect();
        }
        Some(entity)
    }

    fn member(&self, member: Member) -> Entity {
        let (kind, name, shown, whole) = match member {
            Member::Constructor(variant) => (EntityKind::Constructor, variant.name, variant.span, variant.span),
            Member::Field(field) => {
                let span = field.name.span.to(self.tree[field.ty].span);
                (EntityKind::Field, field.name, span, span)
            }
            Member::Method(signature, body) => {
                let whole = body.map_or(signature.span, |body| signature.span.to(self.tree[body].span));
                (EntityKind::Method, signature.name, signature.span, whole)
            }
            Member::Type(written) => (EntityKind::Type, written.name, written.span, written.span),
        };
        let mut entity = self.entity(kind, name.span, shown, whole);
        if matches!(member, Member::Field(Field { mutable: true, .. })) {
            entity.signature.insert_str(0, "mut ");
        }
        let before = &self.sources[whole.file].text()[..whole.start as usize];
        let before = before.trim_end().trim_end_matches("mut").trim_end().trim_end_matches("pub");
        Entity { documentation: self.documentation(before.len() as u32), ..entity }
    }

    fn entity(&self, kind: EntityKind, name: Span, shown: Span, whole: Span) -> Entity {
        let text = self.sources.text(shown).trim_start_matches("pub ").trim_end_matches(';');
        // No host supplies the library's intrinsics.
        let text = if self.in_library { text.trim_start_matches("extern ") } else { text };
        let mut lines: Vec<&str> = text.lines().take(MAX_LINES + 1).collect();
        if let Some(excess) = lines.get_mut(MAX_LINES) {
            *excess = "    …";
        }
        let declared = (!self.in_library).then_some((name, whole));
        Entity {
            language: Some(self.language),
            declared,
            ..Entity::new(self.sources.text(name), kind, lines.join("\n"))
        }
    }

    /// The text of the `///` comments that stand directly before `start`.
    fn documentation(&self, mut start: u32) -> String {
        let earlier = &self.tree.comments[..self.tree.comments.partition_point(|comment| comment.span.start < start)];
        let mut lines = Vec::new();
        for comment in earlier.iter().rev() {
            let text = self.sources[comment.span.file].text();
            if text[..start as usize].trim_end().len() > comment.span.end as usize {
                break;
            }
            if comment.kind == CommentKind::Documentation {
                let line = &self.sources.text(comment.span)["///".len()..];
                lines.push(line.strip_prefix(' ').unwrap_or(line));
            }
            start = comment.span.start;
        }
        lines.reverse();
        lines.join("\n")
    }
}
