"""The owner of a crew of threads, and the loop of its members; sharing.pxd has the protocol."""

from cpython.pycapsule cimport PyCapsule_New

from sharing cimport (
    CrewState, pthread_cond_init, pthread_cond_wait, pthread_mutex_init, pthread_mutex_lock,
    pthread_mutex_unlock, sched_yield, shared_add, shared_get, shared_set, take_item, wake_all,
)

cdef enum:
    POLLS_BEFORE_SLEEP = 4000


cdef class Crew:
    """`size` members: the thread that hands out jobs, and one that calls `serve` for each other."""

    cdef CrewState state
    cdef readonly object capsule

    def __cinit__(self, int size):
        if size < 1:
            raise ValueError("a crew needs a member")
        self.state.size = size
        pthread_mutex_init(&self.state.mutex, NULL)
        pthread_cond_init(&self.state.wake, NULL)
        self.capsule = PyCapsule_New(&self.state, b"CrewState", NULL)

    def serve(self, int member):
        """Work as member `member` until the crew is dismissed."""
        cdef CrewState* crew = &self.state
        cdef int polls = 0
        if not 0 < member < crew.size:
            raise ValueError("no such member")
        with nogil:
            while not shared_get(&crew.dismissed):
                polls = 0 if take_item(crew, member) else polls + 1
                if polls > POLLS_BEFORE_SLEEP:
                    pthread_mutex_lock(&crew.mutex)
                    shared_add(&crew.sleepers, 1)
                    if shared_get(&crew.unclaimed) <= 0 and not shared_get(&crew.dismissed):
                        pthread_cond_wait(&crew.wake, &crew.mutex)
                    shared_add(&crew.sleepers, -1)
                    pthread_mutex_unlock(&crew.mutex)
                    polls = 0
                elif polls:
                    sched_yield()

    def dismiss(self):
        shared_set(&self.state.dismissed, 1)
        wake_all(&self.state)
