//! The pages that belong to no size class.

use std::time::Duration;

use super::page::{CHUNK_BYTES, CHUNK_MARK_BYTES, PAGE_BYTES};
use super::pauses::thread_time;
use crate::OutOfMemory;
use crate::mapping::{self, HUGE_PAGE_BYTES, Mapping};

/// The first touch of a huge page can take this long, in a virtual machine or if the kernel must make room for it.
/// Promotion makes those touches, so a shorter pause goal keeps to small pages.
const HUGE_FAULT_TIME: Duration = Duration::from_millis(4);

/// Free pages, all without marks. Both lists are taken from their ends.
pub struct Pool {
    chunks: Vec<Mapping>,
    /// Pages that take memory.
    resident: Vec<usize>,
    /// Pages that were never touched, or were given back.
    vacant: Vec<usize>,
    /// New chunks have huge pages until the first touch of one takes longer than this.
    longest_fault: Option<Duration>,
}

impl Pool {
    pub fn new(pause_goal: Duration) -> Pool {
        let longest_fault = (pause_goal >= HUGE_FAULT_TIME).then(|| HUGE_FAULT_TIME.max(pause_goal / 2));
        Pool { chunks: Vec::new(), resident: Vec::new(), vacant: Vec::new(), longest_fault }
    }

    pub fn take(&mut self) -> Result<usize, OutOfMemory> {
        loop {
            match self.resident.pop().or_else(|| self.take_vacant()) {
                Some(page) => return Ok(page),
                None => self.add_chunk()?,
            }
        }
    }

    pub fn put(&mut self, page: usize) {
        self.resident.push(page);
    }

    /// Arranges for neighbouring pages to be taken in ascending order, which suits the processor's prefetcher.
    /// It sorts those that were put since the pool had `resident_bytes`.
    pub fn sort_since(&mut self, resident_bytes: usize) {
        self.resident[resident_bytes / PAGE_BYTES..].sort_unstable_by(|left, right| right.cmp(left));
    }

    pub fn resident_bytes(&self) -> usize {
        self.resident.len() * PAGE_BYTES
    }

    /// Gives all but `kept` bytes back to the system.
    pub fn trim(&mut self, kept: usize) {
        let surplus = self.resident.len().saturating_sub(kept / PAGE_BYTES);
        self.resident[..surplus].sort_unstable_by(|left, right| right.cmp(left));
        // SAFETY: the pages are free.
        unsafe { mapping::release_all(&self.resident[..surplus], PAGE_BYTES) };
        self.vacant.extend(self.resident.drain(..surplus));
    }

    /// The addresses of the chunks.
    pub fn chunks(&self) -> impl Iterator<Item = usize> {
        self.chunks.iter().map(Mapping::start)
    }

    fn take_vacant(&mut self) -> Option<usize> {
        let page = self.vacant.pop()?;
        if self.longest_fault.is_some() && [CHUNK_MARK_BYTES, HUGE_PAGE_BYTES].contains(&(page % CHUNK_BYTES)) {
            let start = thread_time();
            // SAFETY: the page is mapped, and free.
            unsafe { (page as *mut usize).write_volatile(0) };
            self.longest_fault.take_if(|longest| thread_time().saturating_sub(start) > *longest);
        }
        Some(page)
    }

    fn add_chunk(&mut self) -> Result<(), OutOfMemory> {
        // Both lists are empty now. With room for every page, a collection never has to grow them.
        let pages = (self.chunks.len() + 1) * (CHUNK_BYTES / PAGE_BYTES);
        self.resident.try_reserve(pages)?;
        self.vacant.try_reserve(pages)?;
        self.chunks.try_reserve(1)?;
        let mut chunk = Mapping::new(CHUNK_BYTES, CHUNK_BYTES)?;
        chunk.shrink_to(CHUNK_BYTES);
        let (start, end) = (chunk.start(), chunk.start() + CHUNK_BYTES);
        if self.longest_fault.is_some() {
            // A small heap keeps to small pages.
            mapping::prefer_huge_pages(if self.chunks.is_empty() { start + HUGE_PAGE_BYTES } else { start }..end);
        }
        self.vacant.extend((start + CHUNK_MARK_BYTES..end).step_by(PAGE_BYTES).rev());
        self.chunks.push(chunk);
        Ok(())
    }
}
