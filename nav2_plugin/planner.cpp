// A global planner for Nav2 that asks pickup_planner. It plans nothing itself.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geometry_msgs/msg/polygon.hpp"
#include "joule_nav/action/plan_pickup_route.hpp"
#include "nav2_core/global_planner.hpp"
#include "nav2_core/planner_exceptions.hpp"
#include "nav2_util/node_utils.hpp"
#include "pluginlib/class_list_macros.hpp"
#include "rclcpp_action/rclcpp_action.hpp"

namespace joule_nav
{
namespace
{

using Clock = std::chrono::steady_clock;
using Route = action::PlanPickupRoute;
using geometry_msgs::msg::PoseStamped;
using nav_msgs::msg::Path;

constexpr auto kCancelCheckPeriod = std::chrono::milliseconds(10);
// The search gets this share of the timeout, so that its own answer comes first.
constexpr double kSearchShare = 0.9;

// Nav2's stock trees spin and back up after a timeout, no path or an unknown error. So a failure
// that moving about cannot mend, and a low battery above all, must be none of those.
[[noreturn]] void throwFor(const Route::Result & result)
{
  const std::string why = result.status + ": " + result.error_msg;
  switch (result.error_code) {
    case Route::Result::TF_ERROR: throw nav2_core::PlannerTFError(why);
    case Route::Result::START_OUTSIDE_MAP: throw nav2_core::StartOutsideMapBounds(why);
    case Route::Result::GOAL_OUTSIDE_MAP:
    case Route::Result::BATTERY_LOW: throw nav2_core::GoalOutsideMapBounds(why);
    case Route::Result::START_OCCUPIED: throw nav2_core::StartOccupied(why);
    case Route::Result::GOAL_OCCUPIED: throw nav2_core::GoalOccupied(why);
    case Route::Result::TIMEOUT: throw nav2_core::PlannerTimedOut(why);
    case Route::Result::NO_VALID_PATH: throw nav2_core::NoValidPathCouldBeFound(why);
    case Route::Result::INVALID_PLANNER:
    case Route::Result::INVALID_REQUEST:
    case Route::Result::MISSING_INPUT: throw nav2_core::InvalidPlanner(why);
    default: throw nav2_core::PlannerException(why);
  }
}

// Nav2's controllers expect a pose in every cell, and fail on a stamp that lies in the future.
Path forControllers(const Path & route, double spacing_m)
{
  Path path;
  path.header = route.header;
  for (PoseStamped to : route.poses) {
    to.header.stamp = builtin_interfaces::msg::Time();
    if (!path.poses.empty()) {
      const auto from = path.poses.back().pose.position;
      const double dx = to.pose.position.x - from.x, dy = to.pose.position.y - from.y;
      const int parts = static_cast<int>(std::ceil(std::hypot(dx, dy) / spacing_m));
      for (int part = 1; part < parts; ++part) {
        PoseStamped between = to;
        between.pose.position.x = from.x + dx * part / parts;
        between.pose.position.y = from.y + dy * part / parts;
        path.poses.push_back(between);
      }
    }
    path.poses.push_back(to);
  }
  return path;
}

}  // namespace

class Planner : public nav2_core::GlobalPlanner
{
public:
  void configure(
    const rclcpp_lifecycle::LifecycleNode::WeakPtr & parent, std::string name,
    std::shared_ptr<tf2_ros::Buffer>, std::shared_ptr<nav2_costmap_2d::Costmap2DROS> costmap)
  override
  {
    const auto node = parent.lock();
    const auto parameter = [&](const std::string & key, auto value) {
        nav2_util::declare_parameter_if_not_declared(
          node, name + "." + key, rclcpp::ParameterValue(value));
        node->get_parameter(name + "." + key, value);
        return value;
      };
    action_ = parameter("action", std::string("plan_pickup_route"));
    timeout_s_ = parameter("timeout", 5.0);
    tolerance_m_ = parameter("tolerance", 0.5);
    payload_kg_ = parameter("payload_kg", 0.0);
    costmap_ = costmap;
    logger_ = node->get_logger();

    // The server's own executor must stay free, so the answers are waited for on another.
    group_ = node->create_callback_group(rclcpp::CallbackGroupType::MutuallyExclusive, false);
    executor_ = std::make_unique<rclcpp::executors::SingleThreadedExecutor>();
    executor_->add_callback_group(group_, node->get_node_base_interface());
    client_ = rclcpp_action::create_client<Route>(node, action_, group_);
    // The server takes goals before it activates us, and a lifecycle publisher would drop the outline.
    outline_publisher_ = rclcpp::create_publisher<geometry_msgs::msg::Polygon>(
      node, "costmap_footprint", rclcpp::QoS(1).transient_local());
    publishOutline();
  }

  void activate() override {}

  void deactivate() override {}

  void cleanup() override
  {
    client_.reset();
    executor_.reset();
    outline_publisher_.reset();
    costmap_.reset();
    outline_ = geometry_msgs::msg::Polygon();
  }

  Path createPlan(
    const PoseStamped & start, const PoseStamped & goal, std::function<bool()> is_cancelled)
  override
  {
    publishOutline();
    Route::Goal request;
    request.start = start;
    request.use_start = true;
    request.goal = goal;
    request.algorithm = "drivable";
    request.smooth = true;
    request.payload_kg = payload_kg_;
    request.goal_tolerance_m = tolerance_m_;
    request.time_limit_s = kSearchShare * timeout_s_;
    // Through several poses, each leg starts at the very end of the last, with what that has left.
    request.use_soc = last_leg_ && last_leg_->end == start.pose && last_leg_->stamp == start.header.stamp;
    request.soc = request.use_soc ? last_leg_->soc : 0.0;
    last_leg_.reset();

    const auto result = ask(request, is_cancelled);
    logNew(result->warnings);
    if (result->error_code != Route::Result::NONE || result->smooth_path.poses.empty()) {
      throwFor(*result);
    }
    const Path path = forControllers(result->smooth_path, costmap_->getCostmap()->getResolution());
    if (!result->soc.empty()) {
      const double used = result->soc.front() - result->soc.back();
      const double held_j = result->smooth_energy_j + result->smooth_margin_j;
      const double soc = result->soc.front() - (used > 0.0 ? used * held_j / result->energy_j : 0.0);
      last_leg_ = Leg{path.poses.back().pose, path.header.stamp, std::max(soc, 0.0)};
    }
    return path;
  }

private:
  struct Leg
  {
    geometry_msgs::msg::Pose end;
    builtin_interfaces::msg::Time stamp;
    // At its end, if all of the margin is used.
    double soc;
  };

  Route::Result::SharedPtr ask(const Route::Goal & request, const std::function<bool()> & is_cancelled)
  {
    const auto deadline = Clock::now() + std::chrono::duration<double>(timeout_s_);
    const auto await = [&](const auto & is_ready) {
        while (!is_ready()) {
          if (is_cancelled() || Clock::now() > deadline || !rclcpp::ok()) {
            return false;
          }
        }
        return true;
      };
    const auto arrives = [&](const auto & future) {
        return await(
          [&] {
            return executor_->spin_until_future_complete(future, kCancelCheckPeriod) ==
                   rclcpp::FutureReturnCode::SUCCESS;
          });
      };

    const bool is_served = await([&] {return client_->wait_for_action_server(kCancelCheckPeriod);});
    if (is_served) {
      const auto accepted = client_->async_send_goal(request);
      if (const auto handle = arrives(accepted) ? accepted.get() : nullptr) {
        const auto result = client_->async_get_result(handle);
        if (arrives(result)) {
          return result.get().result;
        }
        client_->async_cancel_goal(handle);
      }
    }
    if (is_cancelled()) {
      throw nav2_core::PlannerCancelled("the goal was cancelled");
    } else if (!is_served) {
      throw nav2_core::InvalidPlanner("nothing serves `" + action_ + "`; start nav2.launch.xml");
    }
    throw nav2_core::PlannerTimedOut("`" + action_ + "` has refused the goal or not answered in time");
  }

  // In the base frame, with the costmap's padding.
  void publishOutline()
  {
    const auto outline = costmap_->getRobotFootprintPolygon();
    if (outline != outline_) {
      outline_ = outline;
      outline_publisher_->publish(outline);
    }
  }

  // The trees ask again every second.
  void logNew(const std::vector<std::string> & warnings)
  {
    for (const auto & warning : warnings) {
      if (std::find(warnings_.begin(), warnings_.end(), warning) == warnings_.end()) {
        RCLCPP_WARN(logger_, "%s", warning.c_str());
      }
    }
    warnings_ = warnings;
  }

  std::string action_;
  double timeout_s_{}, tolerance_m_{}, payload_kg_{};
  rclcpp::Logger logger_{rclcpp::get_logger("joule_nav")};
  std::shared_ptr<nav2_costmap_2d::Costmap2DROS> costmap_;
  rclcpp::CallbackGroup::SharedPtr group_;
  std::unique_ptr<rclcpp::executors::SingleThreadedExecutor> executor_;
  rclcpp_action::Client<Route>::SharedPtr client_;
  rclcpp::Publisher<geometry_msgs::msg::Polygon>::SharedPtr outline_publisher_;
  geometry_msgs::msg::Polygon outline_;
  std::optional<Leg> last_leg_;
  std::vector<std::string> warnings_;
};

}  // namespace joule_nav

PLUGINLIB_EXPORT_CLASS(joule_nav::Planner, nav2_core::GlobalPlanner)
