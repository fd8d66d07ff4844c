//! The variables in scope. Copies share what neither has changed, so a branch costs little however many there are.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use super::values::Value;
use crate::core::Local;

/// How many variables are shared or copied together.
const CHUNK: usize = 128;

type Variable = (Local, Value);

/// A list, oldest first. No chunk is empty, and all but the last are full.
#[derive(Clone, Default)]
pub(super) struct Variables(Vec<Rc<Vec<Variable>>>);

impl Variables {
    pub fn len(&self) -> usize {
        self.0.last().map_or(0, |last| (self.0.len() - 1) * CHUNK + last.len())
    }

    /// The work of making a copy and changing it.
    pub fn cost(&self) -> usize {
        self.len().min(self.0.len() + CHUNK)
    }

    pub fn get(&self, position: usize) -> Option<&Variable> {
        self.0.get(position / CHUNK)?.get(position % CHUNK)
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &Variable> {
        self.0.iter().flat_map(|chunk| chunk.iter()).rev()
    }

    pub fn push(&mut self, variable: Variable) {
        match self.0.last_mut() {
            Some(last) if last.len() < CHUNK => Rc::make_mut(last).push(variable),
            _ => self.0.push(Rc::new(vec![variable])),
        }
    }

    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length.div_ceil(CHUNK));
        if self.len() > length {
            Rc::make_mut(&mut self.0[length / CHUNK]).truncate(length % CHUNK);
        }
    }

    /// The positions at which `other` has something else.
    pub fn differences<'a>(&'a self, other: &'a Variables) -> impl Iterator<Item = usize> + 'a {
        let chunks = self.0.iter().zip(&other.0).enumerate().filter(|(_, (own, other))| !Rc::ptr_eq(own, other));
        let positions = chunks.flat_map(|(index, (own, _))| index * CHUNK..index * CHUNK + own.len());
        positions.filter(|&position| self[position] != other[position])
    }
}

impl Index<usize> for Variables {
    type Output = Variable;

    fn index(&self, position: usize) -> &Variable {
        &self.0[position / CHUNK][position % CHUNK]
    }
}

impl IndexMut<usize> for Variables {
    fn index_mut(&mut self, position: usize) -> &mut Variable {
        &mut Rc::make_mut(&mut self.0[position / CHUNK])[position % CHUNK]
    }
}
