//! Making a [pointer](crate::lower::pointers) to a place, and finding the place again.

use std::rc::Rc;

use tenon_ir::{self as ir, Check, Value};

use super::FunctionLowering;
use super::place::Place;
use crate::core::{Call, Local, Operand};
use crate::lower::pointers::{Base, Route, Variant};
use crate::lower::tuples::variant_blocks;
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{Type, TypeKind};

impl FunctionLowering<'_, '_> {
    /// The value of `operand` as a result, a part of another value or a block's parameter.
    pub(super) fn held_value(&mut self, operand: Operand) -> Value {
        if !self.comes_back(operand) {
            return self.value(operand);
        }
        let (place, ty) = (self.lent_place(operand), self.operand_type(operand));
        self.point_to(&place, &[], self.lowering.types.lent(ty), operand.span)
    }

    /// A pointer to the `ty` at `path` in `place`.
    fn point_to(&mut self, place: &Place, path: &[(Type, usize)], ty: Type, span: Span) -> Value {
        let pointer_type = self.lowering.pointer_type();
        let (variant, fields) = match *place {
            Place::Pointer { pointer, .. } if path.is_empty() => return pointer,
            Place::Pointer { pointer, ref routes, .. } => {
                return self.follow(pointer, routes, pointer_type, |this, place| this.point_to(place, path, ty, span));
            }
            Place::Part { ref whole, ty: of, index } => {
                return with_stack(|| self.point_to(whole, &[&[(of, index)], path].concat(), ty, span));
            }
            Place::Guarded { ref guard, .. } => return self.point_to(guard, path, ty, span),
            Place::Variable(variable) | Place::Vacant(variable, _) => {
                let route = Route { base: Base::Frame(self.owners[&variable]), path: path.to_vec(), ty };
                (Variant::Frame(self.routes.number(&route)), Vec::new())
            }
            Place::Element { ref vector, ty: of, index, is_proved } => {
                let variant = Variant::Element(self.lowering.element_type(of), path.to_vec());
                (variant, self.slot(vector, of, index, is_proved, span).to_vec())
            }
            Place::Cell { ref owner, ty } => {
                (Variant::Cell(ty, path.to_vec()), vec![self.cell_pointer(owner, ty, span)])
            }
            Place::Contents(pointer, ty) => (Variant::Cell(ty, path.to_vec()), vec![pointer]),
            Place::Field(object, _) => {
                (Variant::Boxed(path.first().map_or(ty, |step| step.0), path.to_vec()), vec![object])
            }
            Place::Array { array, index, .. } => {
                (Variant::Element(path.first().map_or(ty, |step| step.0), path.to_vec()), vec![array, index])
            }
            Place::Value(_) | Place::Buffer { .. } => unreachable!("it cannot be lent for writing"),
        };
        let variant = self.lowering.pointer_variant(variant);
        self.builder.construct(pointer_type, variant, &fields)
    }

    /// What `work` gives, as a `ty`, for the one of `routes` that `pointer` stands for.
    pub(super) fn follow(
        &mut self,
        pointer: Value,
        routes: &[Route<Local>],
        ty: ir::Type,
        work: impl Fn(&mut Self, &Place) -> Value,
    ) -> Value {
        let variants: Vec<u32> = routes.iter().map(|route| self.variant_of(route)).collect();
        self.by_variant(pointer, &variants, ty, |this, position| {
            let Route { base, ref path, .. } = routes[position];
            let whole = match base {
                Base::Frame(root) => this.local_place(root, this.local(root).span),
                Base::Boxed(_) => Place::Field(this.field(pointer, variants[position] as usize, 0), 0),
                Base::Cell(owner) => Place::Contents(this.field(pointer, variants[position] as usize, 0), owner),
                Base::Element(_) => {
                    let [array, index] = [0, 1].map(|field| this.field(pointer, variants[position] as usize, field));
                    Place::Array { array, index, check: Check::Proved }
                }
            };
            work(this, &path.iter().fold(whole, |whole, &(ty, index)| Place::Part { whole: Rc::new(whole), ty, index }))
        })
    }

    fn variant_of(&mut self, route: &Route<Local>) -> u32 {
        self.lowering.pointer_variant(match route.base {
            Base::Frame(_) => Variant::Frame(self.routes.number(route)),
            Base::Boxed(contents) => Variant::Boxed(contents, route.path.clone()),
            Base::Element(element) => Variant::Element(element, route.path.clone()),
            Base::Cell(owner) => Variant::Cell(owner, route.path.clone()),
        })
    }

    /// What `work` gives for the position of the variant of `pointer`. The last of `variants` stands for any other.
    fn by_variant(
        &mut self,
        pointer: Value,
        variants: &[u32],
        ty: ir::Type,
        work: impl Fn(&mut Self, usize) -> Value,
    ) -> Value {
        if variants.len() == 1 {
            return work(self, 0);
        }
        let cases: Vec<_> = variants.iter().map(|&variant| (i64::from(variant), self.builder.block())).collect();
        match cases.split_last().filter(|_| variants.iter().all(|_| self.lowering.count_copy())) {
            Some((&(_, last), keyed)) => self.builder.switch(pointer, keyed, last),
            None => {
                self.builder.unreachable();
                return self.builder.conjure(ty);
            }
        }
        self.join_cases(cases.into_iter().map(|case| case.1), ty, work)
    }

    fn join_cases(
        &mut self,
        blocks: impl IntoIterator<Item = ir::Block>,
        ty: ir::Type,
        work: impl Fn(&mut Self, usize) -> Value,
    ) -> Value {
        let join = self.builder.block_with(&[ty]);
        for (position, block) in blocks.into_iter().enumerate() {
            self.builder.switch_to(block);
            let value = work(self, position);
            self.builder.jump(join, &[value]);
        }
        self.builder.switch_to(join);
        self.builder.block_parameters(join)[0]
    }

    /// Whether the `result` of `call` may point into the callee's copy of an argument.
    pub(super) fn points_into_arguments(&mut self, result: Local, call: &Call) -> bool {
        self.callee_routes(result, call).iter().any(|route| matches!(route.base, Base::Frame(_)))
    }

    /// The `value` that `call` has given, with its pointers into the arguments led to the places that were lent.
    pub(super) fn redirect(&mut self, result: Local, call: &Call, value: Value) -> Value {
        if !self.points_into_arguments(result, call) {
            return value;
        }
        let (routes, ty, span) = (self.callee_routes(result, call), self.type_of(result), self.local(result).span);
        let (framed, others): (Vec<_>, Vec<_>) = routes.into_iter().partition(|it| matches!(it.base, Base::Frame(_)));
        self.map_pointers(value, ty, &|this, pointer, lent| {
            let own: Vec<_> = framed.iter().enumerate().filter(|(_, route)| route.ty == lent).collect();
            let mut variants: Vec<u32> =
                own.iter().map(|it| this.lowering.pointer_variant(Variant::Frame(it.0))).collect();
            variants.extend(others.iter().any(|route| route.ty == lent).then_some(u32::MAX));
            this.by_variant(pointer, &variants, this.builder.type_of(pointer), |this, position| {
                match own.get(position) {
                    Some((_, Route { base: Base::Frame(argument), path, .. })) => {
                        let place = this.lent_place(call.arguments[*argument]);
                        this.point_to(&place, path, lent, span)
                    }
                    _ => pointer,
                }
            })
        })
    }

    /// The `ty` in `value`, with each pointer replaced. `replace` is also told the type of what it lends.
    fn map_pointers(&mut self, value: Value, ty: Type, replace: &dyn Fn(&mut Self, Value, Type) -> Value) -> Value {
        if self.lowering.pointees(ty).is_empty() {
            return value;
        }
        if let TypeKind::Borrow(_, lent) = self.lowering.types.kind(ty) {
            return replace(self, value, lent);
        }
        let variants = self.lowering.variant_types(ty);
        let blocks = variant_blocks(&mut self.builder, value, variants.len());
        self.join_cases(blocks, self.builder.type_of(value), |this, variant| {
            let fields = variants[variant].iter().enumerate().map(|(index, &field)| {
                let part = this.lowering.part(&mut this.builder, ty, value, variant, index);
                with_stack(|| this.map_pointers(part, field, replace))
            });
            let fields: Vec<Value> = fields.collect();
            this.lowering.construct(&mut this.builder, ty, variant, &fields)
        })
    }
}
