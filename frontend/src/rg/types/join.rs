//! The type of a result that may come from either of two branches.

use super::{Head, Type, Types};

impl Types {
    /// A type that both are below, if the rules find one.
    pub fn join(&mut self, first: Type, second: Type) -> Option<Type> {
        self.larger(first, second).or_else(|| self.descend(|types| types.join_shapes(first, second))?)
    }

    fn larger(&mut self, first: Type, second: Type) -> Option<Type> {
        if self.below(first, second) { Some(second) } else { self.below(second, first).then_some(first) }
    }

    fn join_shapes(&mut self, first: Type, second: Type) -> Option<Type> {
        let (first, second) = (self.unfold(first), self.unfold(second));
        match (self.head(first), self.head(second)) {
            (Head::Stack, _) | (_, Head::Stack) => {
                let ((first, left), (second, right)) = (self.peel(Head::Stack, first), self.peel(Head::Stack, second));
                let value = self.join(first, second)?;
                let capabilities = self.larger(left, right);
                let capabilities = capabilities.unwrap_or_else(|| self.make(Head::Alternatives, &[left, right]));
                Some(self.make(Head::Stack, &[value, capabilities]))
            }
            (left @ Head::Pure, right) | (left, right @ Head::Pure) => {
                let joined = self.join(self.peel(Head::Pure, first).0, self.peel(Head::Pure, second).0)?;
                Some(self.pure_if(left == right, joined))
            }
            (Head::Sum(_), Head::Sum(_)) => {
                let mut tags = self.entries(second);
                self.budget.spend(self.nodes[first].parts.len() / 16);
                tags.retain(|&(tag, _)| self.entry(first, tag).is_none());
                for (tag, contents) in self.entries(first) {
                    tags.push((
                        tag,
                        self.entry(second, tag).map_or(Some(contents), |other| self.join(contents, other))?,
                    ));
                }
                Some(self.labelled(Head::Sum, tags))
            }
            _ => None,
        }
    }

    /// What is under `head`, if `ty` starts with it, and the capabilities beside that.
    fn peel(&self, head: Head, ty: Type) -> (Type, Type) {
        let parts = &self.nodes[ty].parts;
        if self.head(ty) == head { (parts[0], parts.get(1).copied().unwrap_or(Type::NONE)) } else { (ty, Type::NONE) }
    }
}
