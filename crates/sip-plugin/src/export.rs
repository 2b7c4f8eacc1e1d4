//! The plugin's side of the ABI. A panic must not cross it, so every entry catches its own.

use std::panic::{AssertUnwindSafe, catch_unwind};

use abi_stable::library::{CheckTypeLayout, LibHeader, RootModuleError};
use abi_stable::marker_type::ErasedPrefix;
use abi_stable::prefix_type::{PrefixRef, PrefixRefTrait, PrefixTypeTrait};
use abi_stable::std_types::{RResult, RStr, RString, RVec, Tuple2};

use crate::abi::{AnswerV1, ModuleRefV1, ModuleV1, QueryV1, State};
use crate::{Plugin, Query};

/// Exports a [`Plugin`] from a `cdylib`. Call it once for each library.
#[macro_export]
macro_rules! export {
    ($plugin:ty) => {
        #[allow(unsafe_code)]
        #[unsafe(export_name = "sip_oracle_v1")]
        static SIP_ORACLE_V1: $crate::internal::LibHeader = $crate::internal::header::<$plugin>();
    };
}

/// The header that the loader looks for.
pub const fn header<P: Plugin>() -> LibHeader {
    // SAFETY: `module` returns a `ModuleRefV1`, as the header says.
    unsafe { LibHeader::from_constructor::<ModuleRefV1>(module::<P>, CheckTypeLayout::Yes) }
}

extern "C" fn module<P: Plugin>() -> RResult<PrefixRef<ErasedPrefix>, RootModuleError> {
    let module = ModuleV1 {
        name: P::NAME.into(),
        description: P::DESCRIPTION.into(),
        options: options::<P>,
        create: create::<P>,
        destroy: destroy::<P>,
        maximize: maximize::<P>,
    };
    // SAFETY: the loader casts it back only after comparing the layouts.
    RResult::ROk(unsafe { module.leak_into_prefix().to_prefix_ref().cast() })
}

extern "C" fn options<P: Plugin>() -> RVec<Tuple2<RStr<'static>, RStr<'static>>> {
    P::OPTIONS.iter().map(|(key, meaning)| Tuple2((*key).into(), (*meaning).into())).collect()
}

extern "C" fn create<P: Plugin>() -> RResult<State, RString> {
    guarded(|| Ok(State(Box::into_raw(Box::<P>::default()).cast())))
}

/// # Safety
/// `state` comes from [`create`] for the same `P`, and is not used again.
unsafe extern "C" fn destroy<P: Plugin>(state: State) {
    let plugin = unsafe { Box::from_raw(state.0.cast::<P>()) };
    // The run is over, so a panic here has nobody to tell.
    drop(catch_unwind(AssertUnwindSafe(|| drop(plugin))));
}

/// # Safety
/// `state` comes from [`create`] for the same `P`, and no other call is using it.
unsafe extern "C" fn maximize<P: Plugin>(state: State, query: &QueryV1<'_>) -> RResult<AnswerV1, RString> {
    let plugin = unsafe { &mut *state.0.cast::<P>() };
    guarded(|| {
        let answer = plugin.maximize(&Query(query)).map_err(|failure| failure.to_string())?;
        Ok(AnswerV1 {
            points: answer.points.into_iter().map(RVec::from).collect(),
            upper_bound: answer.upper_bound.into(),
        })
    })
}

fn guarded<T>(body: impl FnOnce() -> Result<T, String>) -> RResult<T, RString> {
    let result = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
        let text =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(format!("it panicked: {}", text.unwrap_or("no message")))
    });
    result.map_err(RString::from).into()
}
