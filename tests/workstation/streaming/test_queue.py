import threading

from workstation.streaming.queue import Request, RequestQueue


def outcomes_of(queue):
    worker = threading.Thread(target=queue.serve, args=("context",))
    worker.start()
    found = []
    while len(queue):
        queue.wait()
        found.append(queue.take_outcome())
    queue.close()
    worker.join()
    return found


def test_the_most_urgent_go_first_and_replaced_ones_never_run():
    queue = RequestQueue()
    queue.replace([Request("stale", (0,), lambda _: 1 / 0)])
    queue.replace(Request(key, (rank,), str.upper) for key, rank in (("b", 2), ("a", 1), ("c", 3)))
    assert [(o.request.key, o.result) for o in outcomes_of(queue)] == [
        (key, "CONTEXT") for key in "abc"
    ]


def test_a_failure_is_an_outcome_and_the_worker_goes_on():
    queue = RequestQueue()
    queue.replace([Request("bad", (0,), lambda _: 1 / 0), Request("good", (1,), len)])
    bad, good = outcomes_of(queue)
    assert isinstance(bad.error, ZeroDivisionError)
    assert good.result == 7


def test_a_request_in_hand_is_not_begun_twice():
    queue, runs = RequestQueue(), []

    def work(_):
        runs.append(1)
        queue.replace([Request("same", (0,), work)])

    queue.replace([Request("same", (0,), work)])
    assert len(outcomes_of(queue)) == len(runs) == 1
