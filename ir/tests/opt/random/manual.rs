//! Random uses of the manual heap. Each statement owns the cells that it makes, and keeps every promise about them.

use tenon_ir::{Callee, Check, Comparison, Operation, Type, Value};

use super::Body;

impl Body<'_> {
    pub fn manual(&mut self, depth: usize) {
        match self.dice().below(8) {
            0 => self.manual_array(depth),
            1 => self.manual_list(depth),
            2 => self.aliased_cells(depth),
            _ => self.cell_life(depth),
        }
    }

    fn contents_type(&mut self) -> Type {
        let kinds = self.world.kinds;
        let other = self.world.any_type();
        self.dice().pick(&[Type::INT, Type::UNIT, kinds.entry, kinds.entry, kinds.pair, other])
    }

    /// A cell, whose pointer the optimiser may not be able to follow.
    fn cell(&mut self, ty: Type) -> Value {
        let contents = self.expression(ty, 1);
        let pointer = self.code.cell_new(contents);
        match self.dice().below(5) {
            0 => self.code.conceal(pointer),
            1 => {
                let holder = self.code.cell_new(pointer);
                self.take(holder, Type::POINTER)
            }
            _ => pointer,
        }
    }

    fn take(&mut self, pointer: Value, ty: Type) -> Value {
        let contents = self.code.cell_read(pointer, ty);
        self.code.cell_free(pointer);
        contents
    }

    /// Prints the whole of a value that came from a cell.
    fn show_contents(&mut self, contents: Value) {
        let ty = self.code.type_of(contents);
        if ty != self.world.kinds.entry && ty != self.world.kinds.pair {
            return self.show(contents);
        }
        for index in 0..self.world.program.types.fields(ty, 0).count() as u32 {
            let field = self.code.field(&self.world.program.types, contents, 0, index);
            self.show(field);
        }
    }

    /// A value that shares some fields with `old`, perhaps in other places.
    fn variation(&mut self, old: Value) -> Value {
        let ty = self.code.type_of(old);
        if ty != self.world.kinds.entry {
            return if self.dice().one_in(3) { old } else { self.expression(ty, 1) };
        }
        let field = |(index, twin): (u32, u32)| {
            let source = self.world.dice.pick(&[index, index, twin]);
            let kept = self.code.field(&self.world.program.types, old, 0, source);
            if self.dice().one_in(3) { self.expression(self.code.type_of(kept), 1) } else { kept }
        };
        let fields = [(0, 2), (1, 1), (2, 0), (3, 3)].map(field);
        self.code.construct(ty, 0, &fields)
    }

    fn cell_life(&mut self, depth: usize) {
        let mut ty = self.contents_type();
        let mut pointer = self.cell(ty);
        let mut keepers = Vec::new();
        for _ in 0..self.dice().below(5) {
            match self.dice().below(8) {
                0 => {
                    ty = self.contents_type();
                    let contents = self.expression(ty, 2);
                    self.code.cell_write(pointer, contents);
                }
                1 => self.change_in_place(pointer, ty, depth),
                2 if ty == self.world.kinds.entry => {
                    let text = self.expression(Type::STRING, 2);
                    self.code.cell_update(pointer, ty, 1, text);
                }
                3 => {
                    let frozen = self.code.cell_freeze(pointer);
                    self.interlude(depth);
                    self.code.cell_thaw(frozen);
                    keepers.push(frozen);
                }
                4..7 => pointer = self.reallocate(pointer, ty, depth),
                _ => self.interlude(depth),
            }
        }
        let contents = match self.dice().below(8) {
            0..3 => self.adopt(pointer, ty, depth),
            3 => self.code.cell_read(pointer, ty),
            _ => self.take(pointer, ty),
        };
        // The collector still traces these, whatever has become of their cell.
        if self.dice().one_in(2) {
            self.interlude(0);
            keepers.into_iter().for_each(|frozen| _ = self.code.conceal(frozen));
        }
        self.show_contents(contents);
    }

    /// Other code, during which the collector may run.
    fn interlude(&mut self, depth: usize) {
        self.block(depth);
        if self.dice().one_in(4) {
            self.code.collect();
        }
    }

    fn change_in_place(&mut self, pointer: Value, ty: Type, depth: usize) {
        let (old, unit) = (self.code.cell_read(pointer, ty), self.code.unit());
        self.code.cell_write(pointer, unit);
        if self.dice().one_in(2) {
            self.block(depth);
        }
        let new = self.variation(old);
        self.code.cell_write(pointer, new);
    }

    /// Frees the cell and makes another, in one arm of a branch or after it.
    fn reallocate(&mut self, pointer: Value, ty: Type, depth: usize) -> Value {
        let other = self.cell(ty);
        let (old, condition) = (self.take(pointer, ty), self.expression(Type::BOOL, 1));
        self.choose(condition, Type::POINTER, |body, _| {
            body.block(depth);
            if body.dice().one_in(3) {
                return other;
            }
            let new = body.variation(old);
            let pointer = body.code.cell_new(new);
            let rest = body.take(other, ty);
            body.show_contents(rest);
            pointer
        })
    }

    fn adopt(&mut self, pointer: Value, ty: Type, depth: usize) -> Value {
        let class = self.world.object_of(ty);
        let object = self.code.cell_adopt(pointer, class);
        self.interlude(depth);
        if self.dice().one_in(2) {
            let contents = self.expression(ty, 2);
            self.code.set_field(object, 0, contents);
            self.interlude(depth);
        }
        self.code.field(&self.world.program.types, object, 0, 0)
    }

    /// Reads two cells before and after a write that may reach either.
    fn aliased_cells(&mut self, depth: usize) {
        let ty = self.contents_type();
        let (cells, condition) = ([self.cell(ty), self.cell(ty)], self.expression(Type::BOOL, 1));
        let (alias, before) = (self.code.select(condition, cells[0], cells[1]), self.code.cell_read(cells[0], ty));
        if self.dice().one_in(2) {
            self.change_in_place(alias, ty, depth);
        } else {
            let contents = self.expression(ty, 1);
            let writer = self.world.writer_of(ty);
            self.fresh().emit(Operation::Call(Callee::Direct(writer)), &[alias, contents], Type::UNIT);
        }
        let same = self.code.identical(alias, cells[0]);
        self.show_truth(same);
        let shared = self.world.dice.pick(&[self.world.kinds.array, self.world.kinds.cell]);
        let [left, right] = [(); 2].map(|()| self.expression(shared, 0));
        let same = self.code.identical(left, right);
        self.show_truth(same);
        self.show_contents(before);
        for pointer in cells {
            let contents = self.take(pointer, ty);
            self.show_contents(contents);
        }
    }

    fn show_truth(&mut self, truth: Value) {
        let (one, zero) = (self.code.int(1), self.code.int(0));
        let number = self.code.select(truth, one, zero);
        self.show(number);
    }

    /// Builds a linked list in a loop, and frees it in another.
    fn manual_list(&mut self, depth: usize) {
        let (link, ty) = (self.world.kinds.link, self.contents_type());
        let node = self.world.program.types.tuple(&[ty, link]);
        let (head, end) = (self.code.declare(link), self.code.construct(link, 0, &[]));
        self.code.assign(head, end);
        let (zero, length) = (self.code.int(0), self.small(0, 4));
        self.count(zero, Comparison::Less, length, 1, |body, _| {
            let fields = [body.expression(ty, 2), body.code.read(head)];
            let contents = body.code.construct(node, 0, &fields);
            let pointer = body.code.cell_new(contents);
            let longer = body.code.construct(link, 1, &[pointer]);
            body.code.assign(head, longer);
        });
        self.interlude(depth);
        self.count(zero, Comparison::Less, length, 1, |body, _| {
            let first = body.code.read(head);
            let pointer = body.code.field(&body.world.program.types, first, 1, 0);
            let contents = body.take(pointer, node);
            let [item, rest] = [0, 1].map(|index| body.code.field(&body.world.program.types, contents, 0, index));
            body.code.assign(head, rest);
            body.show_contents(item);
        });
    }

    fn manual_array(&mut self, depth: usize) {
        let element = self.contents_type();
        let ty = self.world.program.types.array(element);
        let (zero, length) = (self.code.int(0), self.small(1, 3));
        let operation = self.dice().pick(&[Operation::ManualArrayNew, Operation::ManualArrayNew, Operation::ArrayNew]);
        let array = self.fresh().emit(operation, &[length], ty);
        self.count(zero, Comparison::Less, length, 1, |body, index| {
            let contents = body.expression(element, 2);
            body.fresh().array_set(Check::Checked, array, index, contents);
        });
        self.interlude(depth);
        let first = self.fresh().emit(Operation::ArrayGet(Check::Checked), &[array, zero], element);
        self.code.manual_array_free(array);
        self.interlude(0);
        self.code.conceal(array);
        self.show_contents(first);
    }
}
