//! Turns a failed allocation, at which Rust would abort, into the command's refusal.
#![allow(unsafe_code, reason = "an allocator implements an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout};

use super::{MEMORY, allocation_failed};

/// A global allocator that adds one test for null to another.
#[derive(Debug)]
pub struct GuardedAllocator<A> {
    inner: A,
    is_command: bool,
}

impl<A> GuardedAllocator<A> {
    /// For the `xolap` program, whose runtime allocates before the command starts.
    pub const fn for_command(inner: A) -> Self {
        Self { inner, is_command: true }
    }

    /// For a module in a host. It changes nothing unless the host runs the command.
    pub const fn for_host(inner: A) -> Self {
        Self { inner, is_command: false }
    }

    #[inline]
    fn guarded(&self, block: *mut u8) -> *mut u8 {
        if block.is_null() && (self.is_command || MEMORY.get().is_some()) {
            allocation_failed();
        }
        block
    }
}

// SAFETY: each call goes to `inner` with the same arguments, and gives what that gave. `allocation_failed` ends the
// process, and does not unwind.
unsafe impl<A: GlobalAlloc> GlobalAlloc for GuardedAllocator<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of this same method.
        self.guarded(unsafe { self.inner.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of this same method.
        self.guarded(unsafe { self.inner.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the contract of this same method, and `block` came from `inner`.
        self.guarded(unsafe { self.inner.realloc(block, layout, new_size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract of this same method, and `block` came from `inner`.
        unsafe { self.inner.dealloc(block, layout) }
    }
}
