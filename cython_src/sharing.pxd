# Threads that share a job's items without the GIL; crew.pyx owns their state and lends it out.
#
# A generation lasts about a millisecond, which is too short to put a thread to sleep and wake it.
# So an idle member polls for a while, yielding its core, and only then sleeps. The caller takes
# items too, so a job never waits for a member that has not been scheduled.

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int64_t

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_mutex_t:
        pass
    ctypedef struct pthread_cond_t:
        pass
    int pthread_mutex_init(pthread_mutex_t*, void*)
    int pthread_mutex_lock(pthread_mutex_t*)
    int pthread_mutex_unlock(pthread_mutex_t*)
    int pthread_cond_init(pthread_cond_t*, void*)
    int pthread_cond_wait(pthread_cond_t*, pthread_mutex_t*)
    int pthread_cond_broadcast(pthread_cond_t*)

cdef extern from "<sched.h>" nogil:
    """
    #define shared_get(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
    #define shared_set(p, value) __atomic_store_n(p, value, __ATOMIC_SEQ_CST)
    #define shared_add(p, value) __atomic_fetch_add(p, value, __ATOMIC_SEQ_CST)
    """
    int sched_yield()
    int64_t shared_get(int64_t*)
    void shared_set(int64_t*, int64_t)
    int64_t shared_add(int64_t*, int64_t)

# Does item `item` of the job `context`. `member` is the calling thread's index in its crew.
ctypedef void (*Task)(void* context, int member, int64_t item) noexcept nogil

ctypedef struct CrewState:
    int size
    Task task
    void* context
    int64_t items
    int64_t unclaimed
    int64_t unfinished
    int64_t sleepers
    int64_t dismissed
    pthread_mutex_t mutex
    pthread_cond_t wake


cdef inline CrewState* state_of(crew) except NULL:
    return <CrewState*>PyCapsule_GetPointer(crew.capsule, b"CrewState")


cdef inline void wake_all(CrewState* crew) noexcept nogil:
    pthread_mutex_lock(&crew.mutex)
    pthread_cond_broadcast(&crew.wake)
    pthread_mutex_unlock(&crew.mutex)


cdef inline bint take_item(CrewState* crew, int member) noexcept nogil:
    """Do one item if any is left. A claim keeps its job from ending, so the job's fields hold."""
    if shared_get(&crew.unclaimed) <= 0:
        return False
    cdef int64_t claim = shared_add(&crew.unclaimed, -1)
    if claim > 0:
        crew.task(crew.context, member, crew.items - claim)
        shared_add(&crew.unfinished, -1)
    return claim > 0


cdef inline void share(CrewState* crew, Task task, void* context, int64_t items) noexcept nogil:
    """Do every item of a job, with whichever members are there to help. One caller at a time."""
    crew.task = task
    crew.context = context
    crew.items = items
    shared_set(&crew.unfinished, items)
    shared_set(&crew.unclaimed, items)
    if items > 1 and shared_get(&crew.sleepers):
        wake_all(crew)
    while take_item(crew, 0):
        pass
    while shared_get(&crew.unfinished):
        sched_yield()
