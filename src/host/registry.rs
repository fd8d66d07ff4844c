//! An engine's host items, and their linking with a program's `extern` declarations.

use std::any::{Any, TypeId};
use std::ptr;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tenon_frontend::diagnostic::Diagnostic;
use tenon_frontend::host::{CLAIM_SLOT, DROP_OBJECT, FIRST_IMPORT, Host, Import, Interface, Ownership, Signature};
use tenon_frontend::syntax::normalise;
use tenon_runtime::{HostFunction as Linked, Reply};

use super::function::{enter, shielded};
use super::{HostFunction, HostType};
use crate::store::Store;
use crate::value::{Fit, Matcher};

/// The functions and types by name. All the functions expect one type of state, which the engine keeps track of.
#[derive(Clone, Default)]
pub(crate) struct Registry {
    functions: FxHashMap<String, Registered>,
    pub(crate) types: FxHashMap<String, TypeId>,
}

#[derive(Clone)]
struct Registered {
    linked: Linked,
    fits: fn(&mut Matcher, &Signature) -> Fit,
    /// Keeps the closure alive.
    _closure: Arc<dyn Any + Send + Sync>,
}

impl Registry {
    pub(crate) fn add_function<S, Form, F: HostFunction<S, Form>>(&mut self, name: &str, closure: F) {
        let closure = Arc::new(closure);
        let linked = Linked { code: enter::<S, Form, F, false>, closure: Arc::as_ptr(&closure).cast() };
        self.functions.insert(normalise(name).into(), Registered { linked, fits: F::fits, _closure: closure });
    }

    pub(crate) fn add_type<T: HostType>(&mut self, name: &str) {
        self.types.insert(normalise(name).into(), TypeId::of::<T>());
    }

    /// What the front end needs to know.
    pub(crate) fn describe(&self, wants_exports: bool) -> Host {
        let (functions, types) = (self.functions.keys().cloned().collect(), self.types.keys().cloned().collect());
        Host { functions, types, wants_exports, ..Host::default() }
    }

    /// An error for each declaration that does not fit the function of its name.
    pub(crate) fn check(&self, interface: &Interface) -> Vec<Diagnostic> {
        let check = |Import { name, span, signature }: &Import| {
            let problem = (self.functions[name].fits)(&mut Matcher::new(interface, &self.types), signature).err()?;
            let message = format!("`{name}` does not match the host's function: {problem}");
            Some(Diagnostic::error("host-mismatch", message, *span).label("declared here"))
        };
        interface.imports.iter().filter_map(check).collect()
    }

    /// The types that a program declares as resources. One that it also shares is left to the collector.
    pub(crate) fn resources(&self, interface: &Interface) -> Vec<(TypeId, Ownership)> {
        let declared =
            || interface.objects.iter().filter_map(|(name, ownership)| Some((*self.types.get(name)?, *ownership)));
        let resources = declared().filter(|&(_, ownership)| ownership != Ownership::Shared);
        let is_scoped = |ty| declared().all(|(other, ownership)| other != ty || ownership == Ownership::Scoped);
        resources.map(|(ty, _)| (ty, if is_scoped(ty) { Ownership::Scoped } else { Ownership::Guarded })).collect()
    }

    /// The table of the functions that a checked program calls. It is valid for as long as the registry is.
    pub(crate) fn link(&self, interface: &Interface) -> Arc<[Linked]> {
        let mut services = [Linked { code: drop_object, closure: ptr::null() }; FIRST_IMPORT];
        (services[DROP_OBJECT].code, services[CLAIM_SLOT].code) = (drop_object, claim_slot);
        services.into_iter().chain(interface.imports.iter().map(|import| self.functions[&import.name].linked)).collect()
    }
}

unsafe extern "sysv64" fn drop_object(caller: *mut (), _: *const (), number: u64, _: u64, _: u64, _: u64) -> Reply {
    // SAFETY: it points to a reference to the store, with which a `Caller` starts.
    let store = unsafe { *caller.cast::<&Store>() };
    shielded(store, || {
        store.drop_object(number);
        Ok(0)
    })
}

unsafe extern "sysv64" fn claim_slot(caller: *mut (), _: *const (), resource: u64, _: u64, _: u64, _: u64) -> Reply {
    // SAFETY: it points to a reference to the store, with which a `Caller` starts.
    let store = unsafe { *caller.cast::<&Store>() };
    Reply { word: store.slots.claim(resource != 0).into(), succeeded: true }
}
