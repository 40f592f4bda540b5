/* Notes, progress and signals. */
#include "cli/cli.h"

#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

/* Signal handlers take no context. */
static volatile sig_atomic_t stop_requested, simulating;
static struct {
    bool quiet, bar_shown;
    double seconds, next_line; /* of the task at hand */
} terminal;

/* The seconds before progress is first shown where there is no terminal. */
enum { FIRST_LINE = 5 };

static void leave_now(int signal_number) {
    (void)signal_number;
    static const char line[] =
        "\ngpusweep: stopped; finished work is kept, and the same command continues it\n";
    const ssize_t written = write(STDERR_FILENO, line, sizeof line - 1);
    (void)written;
    _exit(130);
}

/* A simulation gets a moment to save a checkpoint. Every write is atomic, so leaving at any other
 * time, or when that moment is over, harms nothing. */
static void request_stop(int signal_number) {
    if (!simulating)
        leave_now(signal_number);
    if (!stop_requested)
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {1, 600000}}, NULL);
    stop_requested = 1;
}

static void clear_bar(void) {
    if (terminal.bar_shown)
        fputs("\r\033[K", stderr);
    terminal.bar_shown = false;
}

static void print_note(const char *line, void *user) {
    (void)user;
    if (terminal.quiet && strncmp(line, "warning:", 8) != 0)
        return;
    clear_bar();
    fprintf(stderr, "%s\n", line);
}

static bool show_progress(const gs_progress *progress, void *user) {
    (void)user;
    enum { BAR = 24 };
    static const char bar[] = "########################........................";
    const bool of_theory = progress->theory_total > 0, on_terminal = isatty(STDERR_FILENO);
    const double done = of_theory ? progress->theory_done : progress->done,
                 total = of_theory ? progress->theory_total : progress->total,
                 seconds = of_theory ? progress->theory_seconds : progress->seconds,
                 share = total > 0 ? fmin(done / total, 1) : 1;
    simulating = 1;
    if (seconds < terminal.seconds) /* another task has begun */
        terminal.next_line = FIRST_LINE;
    terminal.seconds = seconds;
    if (share == 1 || stop_requested) {
        clear_bar();
    } else if (!terminal.quiet && share > 0 && (on_terminal || seconds >= terminal.next_line)) {
        if (on_terminal)
            fprintf(stderr, "\r[%.*s] ", BAR, bar + BAR - (int)(share * BAR));
        fprintf(stderr, "%3.0f%%", floor(100 * share));
        if (of_theory)
            fputs(" of the theory", stderr);
        else
            fprintf(stderr, ", %.3g G updates/s", done / seconds / 1e9);
        fprintf(stderr, ", %s left%s", gs_duration_text(seconds * (1 - share) / share).text,
                on_terminal ? "\033[K" : "\n");
        terminal.bar_shown = on_terminal;
        terminal.next_line = seconds + fmin(fmax(FIRST_LINE, seconds / 4), 600);
    }
    return !stop_requested;
}

void gs_attach_terminal(gs_invocation *call, gs_context *context) {
    terminal.quiet = call->quiet;
    terminal.next_line = FIRST_LINE;
    context->note = print_note;
    call->options.progress = show_progress;
    const struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    signal(SIGALRM, leave_now);
    signal(SIGXFSZ, SIG_IGN); /* a quota then fails the write, which is reported */
}
